"""Many recordings: finding, running, resuming and summing up."""
