"""The examples of the README and the docs run as they stand, and their links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mrip
from tests.processes import MRIP, environment

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
TOKEN = "a-secret-of-the-docs"

# The fixtures start a service and a node, so here their options are only parsed. `make` would start these
# tests again, and the Compose file and the Slurm script have their own tests.
SHELL = """
set -eo pipefail
mrip() { case $1 in serve | node) command mrip "$@" --help;; *) command mrip "$@";; esac; }
curl() { command curl --fail-with-body --noproxy '*' "$@"; }
make() { command make --dry-run --directory "$CHECKOUT" "$@"; }
docker() { :; }
sbatch() { :; }
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@pytest.fixture
def here(request):
    """Points an example at the tests' own service and cluster."""

    def pointed(block):
        def service(_):
            if "$MRIP_TOKEN" in block:
                return request.getfixturevalue("start_service")("--allow-uploads", token=TOKEN).url
            return request.getfixturevalue("service")

        block = re.sub(r"(http://)?(localhost|127\.0\.0\.1):8000", service, block)
        block = block.replace("10.0.0.5:6379", request.getfixturevalue("ray_cluster"))
        return re.sub("^export RAY_AUTH_TOKEN=.*", "", block, flags=re.M)

    return pointed


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def run(command, folder, **variables):
    settings = environment(**variables)
    settings["PATH"] = f"{Path(MRIP).parent}:{settings['PATH']}"
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


@pages_with("python")
@pytest.mark.slow
def test_the_python_examples_run(page, clone, here):
    (clone / "page.py").write_text("\n".join(map(here, blocks(page, "python"))))
    assert "failed" not in run([sys.executable, "page.py"], clone).lower()


@pages_with("sh")
@pytest.mark.slow
def test_the_shell_examples_run(page, clone, here):
    script = "\n".join([SHELL, *map(here, blocks(page, "sh"))])
    run(["bash", "-c", script], clone, MRIP_TOKEN=TOKEN, CHECKOUT=str(ROOT))


@pytest.mark.parametrize(("page", "language"), [("reference/spec.md", "json"), ("guides/cli.md", "yaml")])
@pytest.mark.slow
def test_the_example_specs_run(page, language, clone):
    [spec] = blocks(ROOT / "docs" / page, language)
    (clone / f"spec.{language}").write_text(spec)
    assert run([MRIP, "run", f"spec.{language}", "--local"], clone).startswith("Converged.")


@pytest.mark.slow
def test_the_demo_finds_the_mean_wait(clone):
    printed = run([sys.executable, "examples/demo.py", "--precision", "0.01"], clone)
    # Three times the precision is about six standard errors.
    assert float(re.search(r"\nwait +(\S+)", printed)[1]) == pytest.approx(9, rel=0.03)


@pytest.mark.slow
def test_the_example_log_gives_its_exact_answers(clone):
    (clone / "log.csv").write_text(run([sys.executable, "examples/queue_log.py", "1", "2"], clone))
    for column, time in (("wait", None), ("present", "time")):
        result = mrip.analyse(clone / "log.csv", measures=[column], stream_column="seed", time_column=time)
        found = result.measures[column]
        assert abs(found.estimate - 1) < 2 * found.absolute_precision


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
