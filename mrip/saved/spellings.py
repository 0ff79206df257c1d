"""Labels that may be slips for others, such as one NURSE among 149 nurse."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher

import numpy as np

from mrip.saved.chunks import folded
from mrip.saved.table import Labels

MOST_LABELS = 100
RARE = 0.05


class Spellings:
    """Of one column."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def see(self, labels: Labels) -> None:
        if len(self._counts) <= MOST_LABELS:
            counts = np.bincount(labels.codes, minlength=len(labels.names))[: MOST_LABELS + 2].tolist()
            self._counts += Counter({name: n for name, n in zip(labels.names, counts, strict=False) if name})

    def slips(self) -> Iterator[tuple[str, str]]:
        """Each with the label that may have been meant."""
        ranked = self._counts.most_common() if len(self._counts) <= MOST_LABELS else []
        for rank, (label, count) in enumerate(ranked):
            for usual, often in ranked[:rank]:
                if folded(label) == folded(usual) or (count <= RARE * often and _is_near(label, usual)):
                    yield label, usual
                    break

    def harmless(self) -> Collection[str]:
        """Those that are rare and differ only in letter case, so that pooling them mixes nothing."""
        return [
            label
            for label, usual in self.slips()
            if folded(label) == folded(usual) and self._counts[label] <= RARE * self._counts[usual]
        ]

    def hint(self, column: str, label: str, usual: str) -> str:
        count = self._counts[label]
        return (
            f"{column} is {label!r} in {count:,} row{'s' * (count > 1)} and {usual!r} in "
            f"{self._counts[usual]:,}. If that is a typo, correct the spelling in the data."
        )


def _is_near(label: str, usual: str) -> bool:
    """`ward A` and `ward B` are meant to differ, and so are `till1` and `till2`."""
    marks = [re.findall(r"\d+|(?<![^\W_])\w\b|(?<=[a-z])[A-Z]\b", text) for text in (label, usual)]
    if marks[0] != marks[1] or abs(len(label) - len(usual)) > 1:
        return False
    return SequenceMatcher(None, folded(label), folded(usual)).ratio() >= 0.8
