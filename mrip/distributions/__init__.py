"""The distributions of times, which networks draw from and data are fitted to."""
