"""Options, merged from the command line, manifests and machine files."""
