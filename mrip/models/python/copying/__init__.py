"""Carrying a model to its engines, so that each stream has a copy of its own."""
