"""Counts, times and lists for use in a sentence."""


def roughly(count: float) -> str:
    """A forecast count to two digits, such as 4,700 or 1.2 million."""
    count = float(f"{count:.2g}")
    if count >= 1e15:
        return f"{count:.2g}"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if count >= size:
            return f"{count / size:g} {word}"
    return f"{count:,.0f}"


def duration(seconds: float) -> str:
    for size, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def listed(names: list[str]) -> str:
    """The first few, to end a sentence."""
    return f"{', '.join(names[:5])}{', …' if names[5:] else '.'}"
