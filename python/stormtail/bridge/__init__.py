"""What the R package calls, and the checks against R."""
