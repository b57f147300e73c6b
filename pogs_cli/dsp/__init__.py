"""Signal processing that knows nothing of bearings or files."""
