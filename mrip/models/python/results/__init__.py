"""Reading what a model returns or yields."""
