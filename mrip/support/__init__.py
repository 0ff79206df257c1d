"""Small helpers that know nothing of simulation."""
