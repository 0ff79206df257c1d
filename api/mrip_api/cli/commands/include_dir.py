"""`mrip include-dir`."""

from importlib.resources import files


def include_dir() -> None:
    """Print the folder of the C and C++ headers, mrip.h and akaroa.H, for a compiler's -I."""
    print(files("mrip") / "include")
