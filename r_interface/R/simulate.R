# Simulated records.

simulate.stormtail_fit <- function(object, nsim = 1, seed = NULL, n_steps = NULL, years = NULL,
                                   stations = NULL, grid = NULL, margins = NULL, threads = NULL,
                                   ...) {
  if (is.null(n_steps) && is.null(years)) n_steps <- object$n.times
  simulated_records(nsim, seed, list(
    fit = object, n_steps = n_steps, years = years, points = stations, grid = grid,
    margins = margins, threads = threads, more = list(...)
  ))
}

# The attribute `seed` is the one that ?stats::simulate describes.
simulated_records <- function(nsim, seed, arguments) {
  require_number(nsim, "nsim", "a whole number, 1 or more", nsim >= 1 && nsim %% 1 == 0)
  state <- if (is.null(seed)) random_state()
  simulated <- call_python("simulate_fit", c(arguments, list(seeds = python_seeds(nsim, seed))))
  if (!is.null(seed)) state <- structure(seed, kind = as.list(RNGkind()))
  records <- lapply(simulated$records, `attr<-`, "stations", simulated$stations)
  `attr<-`(if (nsim == 1) records[[1]] else records, "seed", state)
}

stormtail_simulate <- function(params, stations, n_steps, margins, model = "gamma", step = NULL,
                               seed = NULL, threads = NULL) {
  call_python("simulate_model", list(
    model = model, params = params, stations = stations, n_steps = n_steps, margins = margins,
    step = step, seed = python_seeds(1, seed), threads = threads
  ))
}

# A study resumes from its folder, so its seed is never drawn.
stormtail_study <- function(folder, truth = NULL, stations = NULL, model = "gamma", ...,
                            n_replicates = 100, seed = 1, threads = NULL) {
  call_python("study", list(
    folder = folder, truth = truth, stations = stations, model = model,
    n_replicates = n_replicates, seed = seed, threads = threads, more = list(...)
  ))
}
