"""What is noticed of any model as it runs, for the result to warn of."""
