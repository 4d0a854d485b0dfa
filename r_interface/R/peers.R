# Margins and fits beside those of evd, extRemes and SpatialExtremes.

stormtail_evd <- function(margins, station, values, npp = NULL) {
  if (!is.null(npp)) require_number(npp, "npp", "a number above 0", npp > 0)
  own <- one_margin(margins, station, values)
  structure(
    list(
      estimate = own$estimate, std.err = sqrt(diag(own$cov)), fixed = NULL, param = own$estimate,
      deviance = own$deviance, corr = NULL, var.cov = own$cov,
      convergence = if (own$on_boundary) "on the boundary" else "successful",
      counts = c(`function` = NA_integer_), message = NULL, threshold = own$threshold,
      cmax = FALSE, r = NULL, ulow = -Inf, rlow = 1,
      npp = if (is.null(npp)) length(own$values) else npp, nhigh = length(own$above),
      nat = length(own$above), pat = own$rate, extind = NULL, data = own$values,
      exceedances = own$above, mper = NULL, scale = own$estimate["scale"],
      call = call("stormtail_evd", station = station)
    ),
    class = c("pot", "uvevd", "evd")
  )
}

stormtail_fevd <- function(margins, station, values, steps_per_year = NULL) {
  require_package("extRemes")
  if (is.null(steps_per_year) && inherits(margins, "stormtail_fit")) {
    steps_per_year <- margins$steps.per.year
  }
  expected <- "the number of steps in a year's season, such as 2184 for autumn hours"
  require_number(steps_per_year, "steps_per_year", expected, steps_per_year > 0)
  own <- one_margin(margins, station, values)
  if (!all(is.finite(own$cov))) {
    fail(paste("Gauge", station, "has no standard errors, which extRemes needs."))
  }
  rain <- own$values
  # extRemes lays out its own object, which then gets our estimates in place of its own.
  result <- eval(bquote(extRemes::fevd(
    rain, threshold = .(own$threshold), type = "GP",
    time.units = .(paste0(format(steps_per_year, digits = 15, scientific = FALSE), "/year"))
  )))
  result$results[c("par", "value", "hessian", "convergence")] <- list(
    own$estimate, own$deviance / 2, solve(own$cov), 0L
  )
  result
}

margin_row <- function(margins, station) {
  if (inherits(margins, "stormtail_fit")) margins <- margins$margins
  if (!is.data.frame(margins)) fail("`margins` must be a fit, or come from stormtail_margins().")
  if (!is.atomic(station) || length(station) != 1) fail("`station` must be one gauge's id.")
  row <- margins[margins$station %in% station, ]
  if (NROW(row) != 1) fail(paste0("The margins have no gauge ", station, "."))
  if (is.null(row$exceedances)) fail("These margins are known, not estimated, so there is no fit.")
  row
}

one_margin <- function(margins, station, values) {
  row <- margin_row(margins, station)
  if (is.data.frame(values)) values <- as.matrix(values)
  if (!is.numeric(values) || NCOL(values) != 1) fail("`values` must be one gauge's numbers.")
  values <- as.numeric(stats::na.omit(as.numeric(values)))
  above <- values[values > row$threshold]
  if (length(above) != row$exceedances || length(values) != round(length(above) / row$rate)) {
    fail(paste("Gauge", station, "was fitted to other values. Select the same months and years."))
  }
  std_err <- c(scale = row$scale_se, shape = row$shape_se)
  cov <- outer(std_err, std_err)
  cov[c(2, 3)] <- row$scale_shape_cov
  excess <- (above - row$threshold) / row$scale
  hazard <- if (row$shape == 0) excess else log1p(row$shape * excess) / row$shape
  c(as.list(row), list(
    values = values, above = above, estimate = c(scale = row$scale, shape = row$shape), cov = cov,
    deviance = 2 * sum(log(row$scale) + (1 + row$shape) * hazard)
  ))
}

stormtail_maxima <- function(rain, stations = NULL, ..., block = "month", seed = NULL,
                             threads = NULL) {
  if (!inherits(rain, "stormtail_fit")) {
    return(call_python("maxima", c(data_arguments(rain, stations, ...), list(block = block))))
  }
  if (!is.null(stations)) fail("A fit's maxima are simulated at its own gauges.")
  call_python("maxima", list(
    fit = rain, block = block, seed = python_seeds(1, seed), threads = threads, more = list(...)
  ))
}

stormtail_maxstab <- function(maxima, model = "brown", ...) {
  require_package("SpatialExtremes")
  if (!is.list(maxima) || !is.matrix(maxima$data) || !is.matrix(maxima$coord)) {
    fail("`maxima` must come from stormtail_maxima().")
  }
  require_text(model, "model", "one of fitmaxstab's models, such as \"brown\" or \"tpowexp\"")
  data <- maxima$data
  coord <- maxima$coord
  given <- list(...)
  fit_from <- function(reach) {
    start <- maxstab_start(model, reach)
    free <- start[setdiff(names(start), names(given))]
    scales <- vapply(free, function(value) if (value == 0) reach^2 else value, 0)
    options <- list(start = free, control = list(maxit = 2000, parscale = scales))
    if (!model %in% c("brown", "gauss")) options$nugget <- 0
    options[names(given)] <- given
    doubts <- list()
    fit <- withCallingHandlers(
      do.call(SpatialExtremes::fitmaxstab, c(list(quote(data), quote(coord), model), options)),
      warning = function(doubt) {
        doubts <<- c(doubts, list(doubt))
        invokeRestart("muffleWarning")
      }
    )
    list(fit = fit, doubts = doubts)
  }
  # From its own starts, fitmaxstab may report success at a range near 0.
  tries <- lapply(stats::median(stats::dist(coord)) * c(0.2, 1), fit_from)
  best <- tries[[which.min(vapply(tries, function(each) each$fit$deviance, 0))]]
  for (doubt in best$doubts) warning(doubt)
  best$fit
}

maxstab_start <- function(model, reach) {
  families <- c("whitmat", "cauchy", "powexp", "bessel")
  if (model == "gauss") return(list(cov11 = reach^2, cov12 = 0, cov22 = reach^2))
  if (model %in% c("brown", families)) return(list(range = reach, smooth = 1))
  if (model %in% paste0("t", families)) return(list(range = 5 * reach, smooth = 1, DoF = 3))
  choices <- toString(c("brown", "gauss", families, paste0("t", families)))
  fail(paste0("`model` must be one of ", choices, ". For others, call fitmaxstab() itself."))
}

stormtail_compare_maxstab <- function(fits, maxstabs, rain, stations = NULL, ..., block = "month",
                                      quantiles = NULL, max_distance = NULL, seed = NULL,
                                      threads = NULL) {
  fits <- as_fits(fits)
  data <- fit_and_data(if (is.list(fits) && length(fits)) fits[[1]], rain, stations, ...)
  call_python("compare_maxstab", c(data, list(
    fits = fits, maxstabs = extremal_coefficients(maxstabs), block = block, quantiles = quantiles,
    max_distance = max_distance, seed = python_seeds(1, seed), threads = threads
  )))
}

# For each fit, by label: a matrix of its extremal coefficients, gauge by gauge.
extremal_coefficients <- function(maxstabs) {
  if (inherits(maxstabs, "maxstab")) maxstabs <- list(maxstabs)
  if (!length(maxstabs) || !all(vapply(maxstabs, inherits, TRUE, "maxstab"))) {
    fail("`maxstabs` must be a fit from SpatialExtremes::fitmaxstab, or a list of them.")
  }
  labels <- vapply(maxstabs, `[[`, "", "model")
  named <- nzchar(names(maxstabs))
  labels[named] <- names(maxstabs)[named]
  stats::setNames(lapply(maxstabs, function(fit) {
    ids <- if (is.null(rownames(fit$coord))) colnames(fit$data) else rownames(fit$coord)
    theta <- if (fit$model == "Smith") {
      ends <- expand.grid(seq_len(nrow(fit$coord)), seq_len(nrow(fit$coord)))
      apply(fit$coord[ends[[1]], ] - fit$coord[ends[[2]], ], 1, fit$ext.coeff)
    } else {
      fit$ext.coeff(as.vector(as.matrix(stats::dist(fit$coord))))
    }
    matrix(theta, nrow(fit$coord), dimnames = list(ids, ids))
  }), make.unique(labels, " "))
}
