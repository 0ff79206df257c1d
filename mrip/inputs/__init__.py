"""From data to a model's inputs: a distribution from values, and a network from a log."""
