"""What a model gives, on its way into blocks."""
