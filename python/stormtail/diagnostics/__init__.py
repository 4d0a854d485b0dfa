"""Looking at data, and judging fits."""
