"""The review: from the reports of one group to estimates and findings. It changes and words nothing."""
