"""What is known of a network before it runs."""
