"""The second stage of a diagnosis: ordered rules that turn measurements into a verdict."""
