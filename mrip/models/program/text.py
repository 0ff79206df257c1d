"""The text protocol: lines of `name value`, `name value @time`, `name value time` or `regenerate`."""

from collections.abc import Iterator

from mrip.models.output.observation_buffer import ObservationBuffer

PROTOCOL = (
    "a line is `name value`, `name value @time`, or `name value time` for a level; print all else to "
    "standard error, or set ignore_other_lines"
)
MOST_LINES_BEFORE_THE_HEADER = 10_000


class OtherLineError(Exception):
    def __init__(self, line: bytes) -> None:
        super().__init__(f"printed the line {line[:200].decode(errors='replace').strip()!r}, but {PROTOCOL}")


class Lines:
    """For one execution."""

    def __init__(self, ignores_others: bool) -> None:
        self.ignored = 0
        self.first_other: bytes | None = None
        """It is no fault yet, since a script may go on to start a program that has mrip.h."""
        self._ignores_others = ignores_others
        self._lines: Iterator[bytes] = iter(())

    def add(self, lines: list[bytes]) -> None:
        self._lines = iter(lines)

    def require_no_other(self) -> None:
        if self.first_other is not None and not self._ignores_others:
            raise OtherLineError(self.first_other)

    def feed(self, buffer: ObservationBuffer, full: list[bool]) -> None:
        """Use up the lines, or stop once `full` has an item. Raises OtherLineError."""
        for line in self._lines:
            words = line.split()
            if not words or words[0].startswith(b"#"):
                continue
            try:
                if len(words) == 2:
                    buffer.observe(words[0].decode(), float(words[1]))
                elif len(words) == 3 and words[2].startswith(b"@"):
                    buffer.observe(words[0].decode(), float(words[1]), float(words[2][1:]))
                elif len(words) == 3:
                    buffer.level(words[0].decode(), float(words[1]), float(words[2]))
                elif words == [b"regenerate"]:
                    buffer.regenerate()
                else:
                    raise ValueError
            except ValueError:
                self.first_other, self.ignored = self.first_other or line, self.ignored + 1
                if buffer.outputs or self.ignored > MOST_LINES_BEFORE_THE_HEADER:
                    self.require_no_other()
                continue
            if self.first_other:
                self.require_no_other()
            if full:
                return
