# Fitting, and the work that follows a fit.

stormtail_fit <- function(rain, stations = NULL, model = "gamma", ..., quantile = NULL,
                          threshold = NULL, margins = NULL, max_distance = NULL, max_lag = NULL,
                          weights = NULL, fixed = NULL, start = NULL, block_length = NULL,
                          formula = NULL, covariates = NULL, threads = NULL) {
  if (!is.character(model) || length(model) != 1) {
    fail("The third argument, `model`, is a name such as \"gamma\". Give later ones by name.")
  }
  arguments <- c(data_arguments(rain, stations, ...), list(
    formula = formula, covariates = covariates,
    model = model, quantile = quantile, threshold = threshold, margins = margins,
    max_distance = max_distance, max_lag = max_lag, fixed = fixed, start = start,
    block_length = block_length, threads = threads
  ))
  if (!is.null(weights)) {
    if (!is.function(weights)) fail("weights must be a function of distance and lag.")
    pairs <- suppressWarnings(call_python("weighed_pairs", arguments))  # the fit warns again
    weight <- function(distance, lag) {
      value <- weights(distance, lag)
      if (length(value) != 1 || !(is.numeric(value) || is.logical(value))) {
        fail("`weights` must give one number for a distance and a lag.")
      }
      as.numeric(value)
    }
    table <- outer(pairs$distances, 0:pairs$max_lag, Vectorize(weight))
    arguments$weights <- list(distances = pairs$distances, table = table)
  }
  fit <- call_python("fit", arguments)
  call <- match.call()
  call[[1]] <- quote(stormtail_fit)
  call$model <- model
  # do.call() puts the data themselves in the call, and a fit is to stay small.
  if (utils::object.size(call) < 1e5) fit$call <- call
  fit
}

update.stormtail_fit <- function(object, ..., evaluate = TRUE) {
  require_flag(evaluate, "evaluate")
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (length(changes) && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    fail("Name what is to change, as in update(fit, model = \"gamma-static\").")
  }
  if (!is.call(object$call)) {
    fail("This fit does not hold the call that made it. Fit again with stormtail_fit().")
  }
  arguments <- utils::modifyList(as.list(object$call)[-1], changes)
  if (!evaluate) return(as.call(c(quote(stormtail_fit), arguments)))
  eval(as.call(c(stormtail_fit, arguments)), parent.frame())
}

stormtail_margins <- function(rain, stations = NULL, ..., quantile = NULL, threshold = NULL,
                              formula = NULL) {
  level <- list(quantile = quantile, threshold = threshold, formula = formula)
  call_python("margins", c(data_arguments(rain, stations, ...), level))
}

stormtail_compare <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && !inherits(fits[[1]], "stormtail_fit")) fits <- as.list(fits[[1]])
  if (any(vapply(fits, inherits, TRUE, "maxstab"))) {
    fail("A max-stable fit's likelihood is of other data. Use stormtail_compare_maxstab().")
  }
  if (anyDuplicated(names(fits)[nzchar(names(fits))])) fail("Give the fits different names.")
  call_python("compare", list(fits = fits))
}

stormtail_score <- function(fit, rain, stations = NULL, ..., margins = NULL, threads = NULL) {
  options <- list(margins = margins, threads = threads)
  require_fit(fit)
  call_python("score", c(fit_and_data(fit, rain, stations, ...), options))
}

stormtail_bootstrap <- function(fit, rain, stations = NULL, ..., n_replicates = 200,
                                mean_block = NULL, seed = NULL, threads = NULL) {
  options <- list(
    n_replicates = n_replicates, mean_block = mean_block, seed = python_seeds(1, seed),
    threads = threads
  )
  require_fit(fit)
  call_python("bootstrap", c(fit_and_data(fit, rain, stations, ...), options))
}

stormtail_load <- function(path) call_python("load", list(path = path))

stormtail_save <- function(fit, path) {
  require_fit(fit, or_generator = TRUE)
  invisible(call_python("save", list(fit = fit, path = path)))
}
