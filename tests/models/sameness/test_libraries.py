"""Which imports count by their version, and which by their code."""

import os
import subprocess
import sys


def test_a_library_of_another_environment_counts_by_its_version_and_is_not_read(tmp_path):
    folder = tmp_path / "site-packages"
    (folder / "shelved-1.5.dist-info").mkdir(parents=True)
    (folder / "shelved-1.5.dist-info" / "METADATA").write_text("Name: shelved\nVersion: 1.5\n")
    for name in ("shelved", "loose"):
        (folder / f"{name}.py").write_text("RATE = 1\n")
    script = (
        "from mrip.models.sameness.libraries import Outside\n"
        "outside = Outside(['shelved', 'loose'])\n"
        "print(*outside.files, outside.parts()['the version of shelved'])"
    )
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths})
    assert printed.split() == [b"loose.py", b"1.5"]
