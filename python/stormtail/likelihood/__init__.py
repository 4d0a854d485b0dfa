"""The pairwise likelihoods."""
