"""Runs in the user's program or the service. It never imports Ray."""
