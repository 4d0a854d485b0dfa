# R's side of `stormtail crosscheck`. Nothing here uses stormtail's own code.

# fpot gets excesses of order 1, and the results are scaled back.
margin_by_evd <- function(values, threshold) {
  unit <- mean(values[which(values > threshold)] - threshold)
  fit <- evd::fpot(
    (values[!is.na(values)] - threshold) / unit, 0,
    start = list(scale = 1, shape = 0.1),
    control = list(reltol = 1e-14, ndeps = c(1e-5, 1e-5), maxit = 1000)
  )
  unname(c(fit$estimate, fit$std.err) * c(unit, 1))
}

# gpdFit takes no tolerance, and stops relative to its log-likelihood. So it runs again in the unit
# that makes that log-likelihood 0.
margin_by_fextremes <- function(values, threshold) {
  excess <- values[which(values > threshold)] - threshold
  fit_in <- function(unit) fExtremes::gpdFit(excess / unit, 0)@fit
  unit <- mean(excess) * exp(fit_in(mean(excess))$llh / length(excess))
  fit <- fit_in(unit)
  unname(c(fit$par.ests[2:1], fit$par.ses[2:1]) * c(unit, 1))
}

# fevd fails on NA. It gets values on the scale of their excesses, as its optimiser expects.
fit_by_extremes <- function(values, threshold, steps_per_year = 365) {
  unit <- mean(values[which(values > threshold)] - threshold)
  rain <- (values[!is.na(values)] - threshold) / unit
  fit <- extRemes::fevd(
    rain,
    threshold = 0, type = "GP", time.units = paste0(steps_per_year, "/year"),
    optim.args = list(method = "BFGS", control = list(reltol = 1e-14, ndeps = c(1e-5, 1e-5)))
  )
  list(fit = fit, unit = unit)
}

margin_by_extremes <- function(values, threshold) {
  theirs <- fit_by_extremes(values, threshold)
  errors <- sqrt(diag(extRemes::parcov.fevd(theirs$fit)))
  unname(c(theirs$fit$results$par, errors) * c(theirs$unit, 1))
}

levels_by_extremes <- function(values, threshold, steps_per_year, periods) {
  theirs <- fit_by_extremes(values, threshold, steps_per_year)
  threshold + theirs$unit * as.numeric(extRemes::return.level(theirs$fit, periods))
}

coefficients_by_madogram <- function(maxima) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  SpatialExtremes::fmadogram(maxima, cbind(seq_len(ncol(maxima)), 0))[, "ext.coeff"]
}

exceedance_flags <- function(first, second, earlier, later, quantile) {
  exceeds <- function(values) {
    level <- stats::quantile(values, quantile, type = 8, na.rm = TRUE)
    values > level + 1e-9 * abs(level)
  }
  stats::na.omit(cbind(exceeds(first)[earlier], exceeds(second)[later]) + 0)
}

# taildep divides by the nominal rate, and gives 0 if there is an NA. So it gets complete flags,
# and its two coefficients give back the joint rate.
chi_by_extremes <- function(...) {
  flags <- exceedance_flags(...)
  rates <- colMeans(flags)
  nominal <- (1 + max(rates)) / 2
  theirs <- extRemes::taildep(flags[, 1], flags[, 2], 1 - nominal)
  both <- nominal^(2 / (1 + theirs[["chibar"]]))
  unname(c(theirs[["chi"]] * nominal / rates[1], log(prod(rates)) / log(both) - 1))
}

# chiplot ranks each series and cuts both at one rank, which ties would blur. Given exceedance
# flags, the rank 1/2 parts them exactly. Its chi and chibar then give back two joint rates.
chi_by_evd <- function(...) {
  flags <- exceedance_flags(...)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  curves <- evd::chiplot(flags, nq = 2, qlim = c(0.5, 0.5), trunc = FALSE, ask = FALSE)
  neither <- 0.5^(2 - curves$chi[1, "chi"])
  both <- 0.5^(2 / (1 + curves$chibar[1, "chib"]))
  rates <- colMeans(flags)
  unname(c((neither - 1 + sum(rates)) / rates[1], log(prod(rates)) / log(both) - 1))
}

# The logs of the three kinds of term, at tail probabilities `tails` and rates `rates`.
gaussian_terms <- function(tails, rates, rho) {
  z <- stats::qnorm(tails, lower.tail = FALSE)
  limit <- stats::qnorm(rates, lower.tail = FALSE)
  sigma <- matrix(c(1, rho, rho, 1), 2)
  c(
    log(pbivnorm::pbivnorm(limit[1], limit[2], rho)),
    stats::pnorm(limit[2], rho * z[1], sqrt(1 - rho^2), log.p = TRUE),
    mvtnorm::dmvnorm(z, sigma = sigma, log = TRUE) - sum(stats::dnorm(z, log = TRUE))
  )
}

cylinder_share <- function(theta, dx, dy, lag) {
  x <- dx - theta[5] * lag
  y <- dy - theta[6] * lag
  along <- (cos(theta[3]) * x + sin(theta[3]) * y) / theta[1]
  across <- (cos(theta[3]) * y - sin(theta[3]) * x) / theta[2]
  d <- min(sqrt(along^2 + across^2) / 2, 1)
  max(1 - lag / theta[4], 0) * (acos(d) - d * sqrt(1 - d^2)) * 2 / pi
}

# The paper's appendix with alpha = beta = 1. At v = kappa + excess, on the model's own scale, the
# survival functions are the Laplace transforms of the latent rates.
gamma_pair_terms <- function(v1, v2, exceeds1, exceeds2, shared) {
  own <- 1 - shared
  transform <- (1 + v1)^-own * (1 + v1 + v2)^-shared * (1 + v2)^-own
  slope1 <- own / (1 + v1) + shared / (1 + v1 + v2)
  slope2 <- own / (1 + v2) + shared / (1 + v1 + v2)
  both <- transform * (slope1 * slope2 + shared / (1 + v1 + v2)^2)
  first <- (1 + v1)^-2 - transform * slope1
  second <- (1 + v2)^-2 - transform * slope2
  neither <- 1 - 1 / (1 + v1) - 1 / (1 + v2) + transform
  log(ifelse(exceeds1, ifelse(exceeds2, both, first), ifelse(exceeds2, second, neither)))
}

on_model_scale <- function(values, margin) {
  excess <- pmax(values - margin$threshold, 0) / margin$scale
  hazard <- if (margin$shape == 0) excess else log1p(margin$shape * excess) / margin$shape
  list(
    v = exp(hazard) / margin$rate - 1,
    exceeds = excess > 0,
    log_jacobian = (excess > 0) * ((1 - margin$shape) * hazard - log(margin$rate * margin$scale))
  )
}

# `rain` has a row for each of `steps`. Returns the value and then any `slopes`.
gamma_loglik <- function(theta, rain, steps, step_length, stations, margins, max_lag, slopes) {
  gauges <- lapply(seq_along(rain), function(i) on_model_scale(rain[[i]], margins[i, ]))
  classes <- expand.grid(i = seq_along(rain), j = seq_along(rain), lag = 0:max_lag)
  classes <- classes[classes$lag > 0 | classes$i < classes$j, ]
  later_rows <- lapply(0:max_lag, function(lag) match(steps + lag, steps))
  loglik <- function(theta) {
    of_class <- function(i, j, lag) {
      a <- gauges[[i]]
      b <- lapply(gauges[[j]], `[`, later_rows[[lag + 1]])
      dx <- stations$x[j] - stations$x[i]
      dy <- stations$y[j] - stations$y[i]
      shared <- cylinder_share(theta, dx, dy, lag * step_length)
      terms <- gamma_pair_terms(a$v, b$v, a$exceeds, b$exceeds, shared)
      sum((terms + a$log_jacobian + b$log_jacobian)[!is.na(a$v + b$v)])
    }
    sum(mapply(of_class, classes$i, classes$j, classes$lag))
  }
  c(loglik(theta), if (slopes) numDeriv::grad(loglik, theta, method.args = list(d = 1e-4, r = 2)))
}
