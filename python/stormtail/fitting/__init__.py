"""From a likelihood to a `Fit`: the search, the errors, and the choice among models."""
