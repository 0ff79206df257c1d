"""A request can name only what the operator has put in the folder, and no file can harm the service."""

import pickle

import cloudpickle
import pytest

from mrip import SpecError
from mrip.models.folder import ModelFolder, from_source
from mrip.spec import Command
from tests.models.helpers import first, write

SHOP = '''
    from os import getcwd

    def _private(sim): yield 0

    def customer(sim, number): return number

    def shop(sim, tills: int = 2):
        """A shop."""
        yield customer(sim, tills)
'''
PROGRAMS = """
    echo:
      command: [echo, x, "{size}"]
      description: Says its size.
      params: {size: 3}
    absent:
      command: [./absent]
"""


@pytest.fixture
def path(tmp_path):
    write(tmp_path, outside_py=SHOP)
    write(tmp_path / "models", shop_py=SHOP, town__mall_py=SHOP, programs_yaml=PROGRAMS)
    write(tmp_path / "models", env__pyvenv_cfg="", env__library_py=SHOP)
    (tmp_path / "models" / "link.py").symlink_to(tmp_path / "outside.py")
    (tmp_path / "models" / "up").symlink_to(tmp_path)
    return tmp_path / "models"


def test_it_lists_models_and_programs_with_their_parameters(path):
    listed = {info.name: info for info in ModelFolder(path).infos()}
    assert list(listed) == ["shop:shop", "town/mall:shop", "echo"]
    assert listed["shop:shop"].params["properties"] == {"tills": {"type": "integer", "default": 2}}
    assert listed["echo"].description == "Says its size."


@pytest.mark.parametrize("reference", ["shop:shop", "shop.py:shop", "town/mall:shop"])
def test_it_loads_a_function(path, reference):
    assert first(ModelFolder(path).load(reference)) == {"value": [2]}


@pytest.mark.parametrize(
    "reference",
    [
        "../outside:shop",
        "town/../../outside.py:shop",
        "{parent}/outside.py:shop",
        "link:shop",
        "up/outside:shop",
        "env/library:shop",
        "os:getcwd",
        "shop:getcwd",
        "shop:_private",
        "shop:shop.__globals__",
        "sh\0op:shop",
        "x" * 300 + ":shop",
        ":",
        "absent",
        Command(command=["echo", "x", "1"]),
    ],
)
def test_it_refuses_all_else(path, reference):
    with pytest.raises(SpecError):
        ModelFolder(path).load(
            reference.format(parent=path.parent) if isinstance(reference, str) else reference
        )


def test_a_registered_program_runs_by_name_or_command_and_takes_only_numbers(path):
    for reference in ("echo", Command(command=["echo", "x", "{size}"])):
        model = ModelFolder(path).load(reference)
        assert first(model, params=model.traits({"size": 5}).params) == {"x": [5]}
        with pytest.raises(SpecError, match="should be a number"):
            model.traits({"size": "--help"})


def test_listing_and_loading_run_no_code_and_outlast_bad_files(path):
    witness = path / "ran"
    write(path, touchy_py=f"open({str(witness)!r}, 'w')\nraise SystemExit\ndef model(sim): yield 1")
    write(path, broken_py="def model(sim:", odd_py="def model(sim, a, a): pass", programs_yaml="[")
    (path / "binary.py").write_bytes(b"\xff\0")
    folder = ModelFolder(path)
    assert [info.name for info in folder.infos()] == ["shop:shop", "touchy:model", "town/mall:shop"]
    assert folder.load("touchy:model").traits({}).params == {}
    assert not witness.exists()
    with pytest.raises(SpecError, match=r"programs\.yaml is faulty"):
        folder.load("echo")


def test_without_a_folder_there_are_only_built_in_models():
    assert ModelFolder(None).load("mm1").info().name == "mm1"
    assert ModelFolder(None).infos() == []
    with pytest.raises(SpecError, match="unknown model"):
        ModelFolder(None).load("shop:shop")


def test_uploaded_source_is_a_model_whatever_it_is_called():
    model = from_source("def model(sim): yield len(__file__) > 0", "model", "../../up.py:model")
    assert first(pickle.loads(cloudpickle.dumps(model))) == {"value": [1]}
