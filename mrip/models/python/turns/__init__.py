"""Running several copies of a model in one process, each in its turn."""
