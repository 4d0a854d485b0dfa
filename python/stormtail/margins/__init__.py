"""Each gauge's threshold and generalized Pareto tail."""
