"""Runs in Ray's worker processes: the engines, and each run's analyser."""
