# Looking at data, and judging fits.

stormtail_chi <- function(rain, stations = NULL, ..., quantile = 0.99, max_distance = NULL,
                          max_lag = 10, threads = NULL) {
  if (inherits(rain, "stormtail_fit")) {
    if (length(setdiff(names(match.call())[-1], c("rain", "quantile")))) {
      fail("With a fit, give only `quantile`, by name: the pairs are those that were fitted.")
    }
    return(call_python("model_chi", list(fit = rain, quantile = if (!missing(quantile)) quantile)))
  }
  options <- list(
    quantile = quantile, max_distance = max_distance, max_lag = max_lag, threads = threads
  )
  call_python("chi", c(data_arguments(rain, stations, ...), options))
}

stormtail_diagnose <- function(what, rain, stations = NULL, ..., fits = NULL, options = list(),
                               seed = NULL) {
  asked <- list(what = what, fits = as_fits(fits), options = options, seed = python_seeds(1, seed))
  call_python("diagnose", c(data_arguments(rain, stations, ...), asked))
}

stormtail_report <- function(rain, stations = NULL, path = "report.html", ..., fits = NULL,
                             title = NULL, unit = "mm", n_replicates = 200, seed = 1,
                             threads = NULL) {
  call_python("report", c(data_arguments(rain, stations, ...), list(
    path = path, fits = as_fits(fits), title = title, unit = unit, n_replicates = n_replicates,
    seed = seed, threads = threads
  )))
  invisible(path)
}

stormtail_cross_validate <- function(rain, stations = NULL, models = NULL, ..., folds = 2,
                                     quantile = NULL, max_distance = NULL, max_lag = NULL,
                                     covariates = NULL, seed = NULL, threads = NULL) {
  call_python("cross_validate", c(data_arguments(rain, stations, ...), list(
    models = models, folds = folds, quantile = quantile, max_distance = max_distance,
    max_lag = max_lag, covariates = covariates, seed = python_seeds(1, seed), threads = threads
  )))
}
