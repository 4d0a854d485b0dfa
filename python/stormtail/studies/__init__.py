"""Many fits at once: simulation studies and cross-validation."""
