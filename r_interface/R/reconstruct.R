# What fell between the gauges, and in their gaps.

stormtail_reconstruct <- function(fit, rain, stations = NULL, ..., points = NULL, grid = NULL,
                                  areas = NULL, n = 100, window = NULL, seed = NULL,
                                  threads = NULL) {
  call_python("reconstruct", c(fit_and_data(fit, rain, stations, ...), list(
    points = points, grid = grid, areas = areas, n = n, window = window,
    seed = python_seeds(1, seed), threads = threads
  )))
}
