"""A folder of runs and their replications, which scripts and the service share."""
