# What R's generics ask of a fit. None of this needs Python.

coef.stormtail_fit <- function(object, ...) object$estimate

vcov.stormtail_fit <- function(object, ...) object$var.cov

nobs.stormtail_fit <- function(object, ...) object$n.obs

confint.stormtail_fit <- function(object, parm = names(coef(object)), level = 0.95, ...) {
  require_number(level, "level", "one number, strictly between 0 and 1", level > 0 && level < 1)
  if (!is.atomic(parm) || anyNA(object$estimate[parm])) {
    fail(paste("The parameters are", toString(names(coef(object)))))
  }
  tails <- c(1 - level, 1 + level) / 2
  quantiles <- if (object$df > 0) stats::qt(tails, object$df) else c(NA, NA)
  reach <- outer(object$std.err, quantiles)
  limits <- object$estimate + reach
  logged <- object$positive
  limits[logged, ] <- (object$estimate * exp(reach / object$estimate))[logged, ]
  bounds <- object$bounds
  # A fit saved by version 0.1.0 has none.
  if (is.null(bounds)) bounds <- cbind(-Inf, ifelse(object$units == "share", 1, Inf))
  limits[] <- pmin(pmax(limits, bounds[, 1]), bounds[, 2])
  colnames(limits) <- paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  limits[parm, , drop = FALSE]
}

# With no degrees of freedom, code that would take this for a full likelihood gets NA.
logLik.stormtail_fit <- function(object, ...) {
  structure(
    -object$deviance / 2,
    df = NA_real_, nobs = object$n.obs, class = c("stormtail_loglik", "logLik")
  )
}

refuse_criterion <- function() {
  fail("AIC and BIC do not hold for a pairwise likelihood. Use clic() or stormtail_compare().")
}

AIC.stormtail_fit <- function(object, ..., k = 2) refuse_criterion()

AIC.stormtail_loglik <- function(object, ..., k = 2) refuse_criterion()

BIC.stormtail_fit <- function(object, ...) refuse_criterion()

BIC.stormtail_loglik <- function(object, ...) refuse_criterion()

clic <- function(fit, star = FALSE) {
  require_fit(fit)
  if (is.list(star)) fail("clic() takes one fit. To rank several, use stormtail_compare().")
  require_flag(star, "star")
  if (star) fit$clic.star else fit$clic
}

# The argument names are broom's.
tidy.stormtail_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) { # nolint
  require_flag(conf.int, "conf.int")
  table <- data.frame(
    term = names(x$estimate), estimate = unname(x$estimate), std.error = unname(x$std.err)
  )
  if (conf.int) table[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level))
  table
}

glance.stormtail_fit <- function(x, ...) { # nolint
  data.frame(
    model = x$model, logLik = -x$deviance / 2, gain = x$gain, clic = x$clic,
    clic.star = x$clic.star, converged = x$converged, nobs = x$n.obs, n.pairs = x$n.pairs
  )
}
