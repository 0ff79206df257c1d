"""The Ray backend: an engine actor for each stream, reporting to one analyser actor a run."""
