"""Pure functions of arrays. Nothing here knows of specs, models or runs."""
