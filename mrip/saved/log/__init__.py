"""Reads a log of time stamps, with a row for each visit to a station."""

from mrip.saved.log.visits import read_log

__all__ = ["read_log"]
