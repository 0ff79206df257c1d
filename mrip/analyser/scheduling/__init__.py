"""From a policy's goals to quotas for the streams, and from their reports back to the groups' data."""
