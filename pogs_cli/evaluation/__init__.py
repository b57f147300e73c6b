"""Simulated signals with their ground truth, and ROC analysis."""
