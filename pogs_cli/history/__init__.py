"""Dates, series of recordings and their trends."""
