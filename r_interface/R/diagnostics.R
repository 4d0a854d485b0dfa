# Looking at data, and judging fits.

stormtail_chi <- function(rain, stations = NULL, ..., quantile = 0.99, max_distance = NULL,
                          max_lag = 10) {
  options <- list(quantile = quantile, max_distance = max_distance, max_lag = max_lag)
  call_python("chi", c(data_arguments(rain, stations, ...), options))
}
