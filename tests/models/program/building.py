"""Compiling the tests' programs against mrip's headers."""

import subprocess
from importlib.resources import files

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{files('mrip') / 'include'}"]


def build(folder, *sources, name="sim", language="c", options=("-O1",)):
    """Each source is a file's text. Returns the program as a model."""
    paths = [folder / f"{name}{number}.{language}" for number in range(len(sources))]
    for path, source in zip(paths, sources, strict=True):
        path.write_text(source)
    compiler = ["cc", "-std=c99"] if language == "c" else ["c++", "-std=c++11"]
    subprocess.run([*compiler, *STRICT, *options, "-o", folder / name, *paths, "-lm"], check=True)
    return {"command": [str(folder / name)]}


def main(body, before=""):
    return f"#include <mrip.h>\n{before}\nint main(void) {{ {body} }}\n"
