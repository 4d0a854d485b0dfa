# Design rain, at gauges or over catchments.

stormtail_design_rain <- function(fit, durations, periods, areas = NULL, years = 1000, rain = NULL,
                                  stations = NULL, ..., seed = NULL, threads = NULL) {
  # To Python, `years` beside rain would select from it.
  call_python("design_rain", c(fit_and_data(fit, rain, stations, ...), list(
    durations = durations, periods = periods, areas = areas, n_years = years,
    seed = python_seeds(1, seed), threads = threads
  )))
}

stormtail_design_storms <- function(fit, duration, period, areas = NULL, years = 1000, ..., n = 10,
                                    stations = NULL, grid = NULL, file = NULL, seed = NULL,
                                    threads = NULL) {
  require_fit(fit, or_generator = TRUE)
  call_python("design_storms", list(
    fit = fit, duration = duration, period = period, areas = areas, years = years, n = n,
    points = stations, grid = grid, file = file, seed = python_seeds(1, seed), threads = threads,
    more = list(...)
  ))
}
