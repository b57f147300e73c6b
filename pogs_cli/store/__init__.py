"""All that is written, and the rule for what may be replaced."""
