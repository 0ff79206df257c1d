"""A terminating model's replications as numbered pieces of work, which any engine may take.

Engines only simulate and sum up. The analyser records the replications in the order of their numbers, so
neither the count of engines nor their speeds nor their deaths can change a result.
"""
