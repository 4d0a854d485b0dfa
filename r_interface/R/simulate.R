# Simulated records.

simulate.stormtail_fit <- function(object, nsim = 1, seed = NULL, n_steps = object$n.times, ...) {
  if (!isTRUE(nsim >= 1)) fail("nsim must be 1 or more.")
  arguments <- list(fit = object, n_steps = n_steps, seeds = python_seeds(nsim, seed))
  records <- call_python("simulate_fit", arguments)
  if (nsim == 1) records[[1]] else records
}

stormtail_simulate <- function(params, stations, n_steps, margins, model = "gamma", step = NULL,
                               seed = NULL) {
  call_python("simulate_model", list(
    model = model, params = params, stations = stations, n_steps = n_steps, margins = margins,
    step = step, seed = python_seeds(1, seed)
  ))
}
