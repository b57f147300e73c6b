"""Bearings, the catalogue, and the fault frequencies that follow."""
