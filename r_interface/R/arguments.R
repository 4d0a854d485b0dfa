# What the functions share in taking their arguments.

fail <- function(message, class = "input_error") {
  stop(errorCondition(message, class = c(paste0("stormtail_", class), "stormtail_error")))
}

# Whatever is not about the data goes on to Python's function, as `more`.
data_arguments <- function(rain, stations = NULL, times = NULL, months = NULL, years = NULL,
                           leave_out = NULL, step = NULL, sum_to = NULL, times_mark = NULL,
                           timezone = NULL, date_order = NULL, decimal = NULL, encoding = NULL,
                           missing = NULL, columns = NULL, crs = NULL, ...) {
  if (inherits(rain, fitted_classes)) fail("Give the rain here: a fit does not hold its data.")
  if (inherits(crs, "crs")) crs <- crs$wkt
  list(
    rain = rain, stations = stations, times = times, months = months, years = years,
    leave_out = leave_out, step = step, sum_to = sum_to, times_mark = times_mark,
    timezone = timezone, date_order = date_order, decimal = decimal, encoding = encoding,
    missing = missing, columns = if (length(columns)) columns, crs = crs, more = list(...)
  )
}

# A table of rain with no stations is taken to be at the fit's own.
fit_and_data <- function(fit, rain, stations, ...) {
  require_fit(fit, or_generator = TRUE)
  if (is.null(stations) && length(dim(rain)) == 2) stations <- fit$stations
  c(list(fit = fit), data_arguments(rain, stations, ...))
}

as_fits <- function(fits) if (inherits(fits, fitted_classes)) list(fits) else fits

# Seeds for Python come from R's own stream, so that set.seed() governs them. A `seed` that is
# given leaves that stream as it was.
python_seeds <- function(n, seed = NULL) {
  if (!is.null(seed)) {
    require_number(seed, "seed", "a whole number", abs(seed) <= .Machine$integer.max)
    state <- random_state()
    on.exit(assign(".Random.seed", state, globalenv()))
    set.seed(seed)
  }
  sample.int(.Machine$integer.max, n)
}

random_state <- function() {
  if (!exists(".Random.seed", globalenv())) stats::runif(1)
  get(".Random.seed", globalenv())
}

fitted_classes <- c("stormtail_fit", "stormtail_generator")

require_fit <- function(fit, or_generator = FALSE) {
  if (!inherits(fit, fitted_classes)) fail("Expected a fit from stormtail_fit().")
  if (!or_generator && !inherits(fit, "stormtail_fit")) {
    fail("This needs one season's fit, such as generator$fits[[1]].")
  }
}

# `holds` is evaluated only for a single number.
require_number <- function(value, name, expected, holds) {
  if (!is.numeric(value) || length(value) != 1 || !isTRUE(holds)) {
    fail(paste0("`", name, "` must be ", expected, "."))
  }
}

require_flag <- function(value, name) {
  if (length(value) != 1 || !is.atomic(value) || is.na(as.logical(value))) {
    fail(paste0("`", name, "` must be TRUE or FALSE."))
  }
}

require_text <- function(value, name, expected) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    fail(paste0("`", name, "` must be ", expected, "."))
  }
}

require_package <- function(name) {
  if (!requireNamespace(name, quietly = TRUE)) {
    fail(paste0("This needs the R package ", name, ": install.packages(\"", name, "\")."))
  }
}
