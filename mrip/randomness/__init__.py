"""The random numbers of streams."""
