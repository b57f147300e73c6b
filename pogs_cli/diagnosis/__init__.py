"""From a recording and a machine to evidence and a verdict."""
