"""Whether a model is the one that made some stored numbers."""
