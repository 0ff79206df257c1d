"""The engine's side of a run: it simulates up to each quota and sums the output up in cells."""
