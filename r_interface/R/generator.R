# Whole years of rain, from a fit for each season.

stormtail_generator <- function(rain, stations = NULL, ..., seasons = NULL, formula = NULL,
                                threads = NULL) {
  if (!is.null(seasons) && !is.list(seasons)) {
    fail("`seasons` must be a list of months, such as list(c(11:12, 1:4), 5:10).")
  }
  options <- list(seasons = unname(seasons), formula = formula, threads = threads)
  call_python("generator", c(data_arguments(rain, stations, ...), options))
}

print.stormtail_generator <- function(x, ...) {
  say("A generator of whole years, fitted to ", nrow(x$stations), " gauges.")
  for (season in names(x$fits)) {
    say(season, ": ", x$fits[[season]]$storm)
    say_warnings(x$fits[[season]])
  }
  invisible(x)
}

coef.stormtail_generator <- function(object, ...) do.call(cbind, lapply(object$fits, coef))

simulate.stormtail_generator <- function(object, nsim = 1, seed = NULL, years = 1, stations = NULL,
                                         grid = NULL, threads = NULL, ...) {
  simulated_records(nsim, seed, list(
    fit = object, years = years, points = stations, grid = grid, threads = threads, more = list(...)
  ))
}
