"""`optimise`: generations of designs on common random numbers, and then `select` among the finalists."""
