"""Bearing diagnosis by periodic overlapping group shrinkage."""
