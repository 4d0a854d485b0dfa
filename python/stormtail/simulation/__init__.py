"""Rain from a model, its margins, places and times."""
