"""The examples of the README and the docs run as they stand, and their links lead somewhere."""

import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import mrip
from docs._site import contents, reference
from tests.processes import MRIP, environment
from tests.test_surface import MODULES

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", DOCS / "index.md", *sorted(DOCS.glob("*/*.md"))]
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


def name_of(page):
    return page.relative_to(DOCS if DOCS in page.parents else ROOT).as_posix()


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=name_of)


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
    [spec] = blocks(DOCS / page, language)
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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_index_lists_every_page_once_under_its_own_part():
    parts = contents.parts_of((DOCS / "index.md").read_text())
    assert [sorted(path for _, path in pages) for pages in parts.values() if pages] == [
        sorted(map(name_of, (DOCS / folder).glob("*.md")))
        for folder in ("tutorials", "guides", "reference", "methods")
    ]


@pytest.mark.parametrize("page", reference.PAGES, ids=name_of)
def test_the_reference_says_what_the_code_does(page):
    assert reference.filled(page.read_text()) == page.read_text(), "run `make reference`"


def test_the_reference_leaves_nothing_out():
    spec, python, _ = (page.read_text() for page in reference.PAGES)
    keys = " ".join(re.findall("<!-- generated: keys Spec (.*) -->", spec)).split()
    assert sorted(keys) == sorted(mrip.Spec.model_fields)
    names = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    assert [name for name in names if f"### `{name}`" not in python] == []
    schema = mrip.Result.model_json_schema(mode="serialization")
    parts = {"Result": schema, **schema["$defs"]}.items()
    fields = [(name, key, own) for name, part in parts for key, own in part["properties"].items()]
    assert [f"{name}.{key}" for name, key, own in fields if "description" not in own] == []


@pytest.mark.long
def test_mypy_accepts_the_calls_of_the_examples(tmp_path):
    for number, page in enumerate(PAGES):
        (tmp_path / f"page{number}_{page.stem.replace('-', '_')}.py").write_text(
            "\n".join(blocks(page, "python"))
        )
    files = [*tmp_path.glob("*.py"), *(ROOT / "examples").glob("*.py")]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--config-file=",
        "--follow-imports=silent",
        "--check-untyped-defs",
        *files,
    ]
    paths = ":".join(str(ROOT / folder) for folder in ("", "api", "workers"))
    done = subprocess.run(command, cwd=tmp_path, env={"MYPYPATH": paths}, capture_output=True, text=True)
    assert f" {len(files)} source files" in done.stdout, done.stdout + done.stderr
    ours = "|".join([*mrip.__all__, "study\\w*", "submit", "plan", "extend", "_Observe", "_Level"])
    errors = re.findall(rf'.*error: .*(?:to|for|of) "(?:{ours})".*', done.stdout)
    # No checker can tell what a plain dict that is spread with ** holds under which key.
    assert [error for error in errors if '"**dict[' not in error] == []
