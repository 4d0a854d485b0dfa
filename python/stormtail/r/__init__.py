"""Plain Python values to and from an R session inside this process. It knows no model."""
