# Return levels, and the return periods of joint events.

stormtail_return_levels <- function(fit, periods, steps_per_year = NULL) {
  require_fit(fit)
  call_python("return_levels", list(fit = fit, periods = periods, steps_per_year = steps_per_year))
}

stormtail_risk <- function(fit, events, n_years = 1000, rain = NULL, stations = NULL, ...,
                           uncertainty = NULL, gap = NULL, steps_per_year = NULL, seed = NULL) {
  if (!all(vapply(events, is.list, TRUE))) events <- list(as.list(events))
  call_python("risk", c(fit_and_data(fit, rain, stations, ...), list(
    events = unname(events), n_years = n_years, uncertainty = uncertainty, gap = gap,
    steps_per_year = steps_per_year, seed = python_seeds(1, seed)
  )))
}

stormtail_storms <- function(fit, n_years = 100, gap = NULL, steps_per_year = NULL, seed = NULL) {
  require_fit(fit)
  call_python("storms", list(
    fit = fit, n_years = n_years, gap = gap, steps_per_year = steps_per_year,
    seed = python_seeds(1, seed)
  ))
}
