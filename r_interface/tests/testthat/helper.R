# A fit to simulated data, in format version 1.
saved <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))

need_python <- function() {
  if (stormtail_available()) return(invisible())
  if (nzchar(Sys.getenv("CI"))) stop("The Python side is missing.")
  testthat::skip("needs the Python side: set STORMTAIL_PYTHON")
}

delayedAssign("rain", simulate(saved, seed = 1))
delayedAssign("fit", stormtail_fit(rain, saved$stations, quantile = 0.96, max_lag = 5))

with_variables <- function(values, code) {
  before <- Sys.getenv(names(values), NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(values))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(values))
  code
}
