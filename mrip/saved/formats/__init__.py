"""One reader for each format. Each turns its input into chunks."""
