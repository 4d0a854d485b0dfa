"""The R session inside this process, objects to and from it, and the R package's calls."""
