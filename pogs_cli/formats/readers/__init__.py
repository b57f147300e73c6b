"""One reader for each format. Each returns the series that a file holds."""
