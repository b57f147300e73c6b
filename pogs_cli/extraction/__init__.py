"""The transients, by POGS or another method."""
