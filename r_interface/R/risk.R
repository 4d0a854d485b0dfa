# Return levels, and the return periods of joint events.

stormtail_return_levels <- function(fit, periods, steps_per_year = NULL) {
  require_fit(fit)
  call_python("return_levels", list(fit = fit, periods = periods, steps_per_year = steps_per_year))
}

stormtail_risk <- function(fit, events, years = 1000, rain = NULL, stations = NULL, ...,
                           uncertainty = NULL, gap = NULL, steps_per_year = NULL, seed = NULL,
                           threads = NULL) {
  if (is.null(rain) && (!is.null(stations) || ...length())) {
    fail("`stations` and the options for data need `rain`. An event's gauges go in the event.")
  }
  if (!all(vapply(events, is.list, TRUE))) events <- list(as.list(events))
  # To Python, `years` beside rain would select from it.
  call_python("risk", c(fit_and_data(fit, rain, stations, ...), list(
    events = unname(events), n_years = years, uncertainty = uncertainty, gap = gap,
    steps_per_year = steps_per_year, seed = python_seeds(1, seed), threads = threads
  )))
}

stormtail_storms <- function(fit, years = 100, gap = NULL, steps_per_year = NULL, seed = NULL,
                             threads = NULL) {
  require_fit(fit, or_generator = TRUE)
  call_python("storms", list(
    fit = fit, years = years, gap = gap, steps_per_year = steps_per_year,
    seed = python_seeds(1, seed), threads = threads
  ))
}

predict.stormtail_fit <- function(object, type = NULL, periods = NULL, newdata = NULL,
                                  steps_per_year = NULL, distance = NULL, lag = NULL,
                                  quantile = NULL, direction = NULL, ...) {
  of_levels <- list(periods = periods, points = newdata, steps_per_year = steps_per_year)
  of_chi <- list(distance = distance, lag = lag, quantile = quantile, direction = direction)
  asked <- c(return_level = any(lengths(of_levels) > 0), chi = any(lengths(of_chi) > 0))
  if (is.null(type)) type <- if (asked[["chi"]]) "chi" else "return_level"
  if (!isTRUE(type %in% names(asked))) fail("`type` must be \"return_level\" or \"chi\".")
  if (asked[names(asked) != type]) {
    fail(paste(
      "Return levels take `periods`, `newdata` and `steps_per_year`, and chi takes `distance`,",
      "`lag`, `quantile` and `direction`. Ask for one at a time."
    ))
  }
  fit <- list(fit = object, more = list(...))
  if (type == "chi") return(call_python("predict_chi", c(fit, of_chi)))
  if (is.null(periods)) of_levels$periods <- c(2, 10, 100)
  call_python("return_levels", c(fit, of_levels))
}
