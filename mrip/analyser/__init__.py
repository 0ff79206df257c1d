"""The analyser's side of a run: it merges the streams' reports and decides when to stop."""

from mrip.analyser.analyser import Analyser

__all__ = ["Analyser"]
