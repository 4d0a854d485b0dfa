# One gauge's margin in the form that evd::fpot returns.

stormtail_evd <- function(margins, station, values, npp = NULL) {
  if (inherits(margins, "stormtail_fit")) margins <- margins$margins
  row <- margins[margins$station == station, ]
  if (NROW(row) != 1) fail(paste0("The margins have no gauge ", toString(station), "."))
  if (is.null(row$exceedances)) fail("These margins are known, not estimated, so evd has no fit.")
  values <- as.numeric(values[!is.na(values)])
  above <- values[values > row$threshold]
  if (length(above) != row$exceedances || length(values) != round(length(above) / row$rate)) {
    fail(paste("Gauge", station, "was fitted to other values. Select the same months and years."))
  }
  estimate <- c(scale = row$scale, shape = row$shape)
  std_err <- c(scale = row$scale_se, shape = row$shape_se)
  var_cov <- outer(std_err, std_err)
  var_cov[c(2, 3)] <- row$scale_shape_cov
  excess <- (above - row$threshold) / row$scale
  hazard <- if (row$shape == 0) excess else log1p(row$shape * excess) / row$shape
  structure(
    list(
      estimate = estimate, std.err = std_err, fixed = NULL, param = estimate,
      deviance = 2 * sum(log(row$scale) + (1 + row$shape) * hazard), corr = NULL,
      var.cov = var_cov, convergence = if (row$on_boundary) "on the boundary" else "successful",
      counts = c(`function` = NA_integer_), message = NULL, threshold = row$threshold,
      cmax = FALSE, r = NULL, ulow = -Inf, rlow = 1,
      npp = if (is.null(npp)) length(values) else npp, nhigh = length(above), nat = length(above),
      pat = row$rate, extind = NULL, data = values, exceedances = above, mper = NULL,
      scale = estimate["scale"], call = call("stormtail_evd", station = station)
    ),
    class = c("pot", "uvevd", "evd")
  )
}
