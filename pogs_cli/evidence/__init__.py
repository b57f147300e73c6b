"""What the signal shows, measured and not yet judged."""
