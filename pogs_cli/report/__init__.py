"""Pages, figures and the words for people."""
