"""The commands, as functions for Typer."""
