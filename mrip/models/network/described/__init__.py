"""A network as users write it, and the checks on that."""
