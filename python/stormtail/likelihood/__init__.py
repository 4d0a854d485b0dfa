"""The censored pairwise likelihood."""
