"""Seeding a model's generators, and checking that its replications are independent and repeat."""
