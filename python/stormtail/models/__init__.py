"""The dependence models, and simulation from them."""
