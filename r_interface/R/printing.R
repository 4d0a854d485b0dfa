# Fits in words.

print.stormtail_fit <- function(x, digits = 4, ...) {
  say("The ", x$model, " model, fitted to ", x$description, ".")
  print(rbind(estimate = x$estimate, std.err = x$std.err), digits = digits)
  cat("\n")
  say(x$storm)
  say_warnings(x)
  invisible(x)
}

summary.stormtail_fit <- function(object, ...) {
  spread <- function(x) c(lowest = min(x), median = stats::median(x), highest = max(x))
  margins <- object$margins[c("threshold", "rate", "scale", "shape")]
  estimates <- cbind(Estimate = object$estimate, `Std. Error` = object$std.err)
  structure(
    list(
      fit = object,
      coefficients = cbind(estimates, confint(object)),
      margins = t(vapply(margins, spread, numeric(3)))
    ),
    class = "summary.stormtail_fit"
  )
}

print.summary.stormtail_fit <- function(x, digits = 4, ...) {
  fit <- x$fit
  say("The ", fit$model, " model, fitted to ", fit$description, ".")
  cat("Margins:\n")
  print(x$margins, digits = digits)
  cat("\nDependence:\n")
  print(data.frame(x$coefficients, Unit = fit$units, check.names = FALSE), digits = digits)
  cat("\n")
  if (length(fit$fixed)) say("Fixed: ", toString(names(fit$fixed)), ".")
  say(fit$storm)
  say(
    "The fit ", if (fit$converged) "converged" else "DID NOT CONVERGE",
    ". Pairwise log-likelihood ", large(-fit$deviance / 2), ", which is ", large(fit$gain),
    " above independence. CLIC* ", large(fit$clic.star), "."
  )
  say_warnings(fit)
  invisible(x)
}

print.stormtail_loglik <- function(x, ...) {
  cat("Pairwise log-likelihood:", large(as.numeric(x)), "\n")
  invisible(x)
}

say <- function(...) {
  text <- paste0(...)
  if (!l10n_info()$`UTF-8`) text <- gsub("\u00b0", " degrees", text, fixed = TRUE, useBytes = TRUE)
  writeLines(c(strwrap(text), ""))
}

say_warnings <- function(fit) for (warning in fit$warnings) say("Warning: ", warning)

large <- function(number) formatC(number, format = "f", digits = 1, big.mark = ",")
