"""The run over a recording's pieces: the checks, the verdict and the levels."""
