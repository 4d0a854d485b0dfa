\name{stormtail_compare}
\alias{stormtail_compare}
\alias{stormtail_score}
\alias{stormtail_bootstrap}
\title{Compare, Score and Bootstrap Fits}
\description{
  \code{stormtail_compare} ranks fits to the same data by CLIC*. \code{stormtail_score} gives the
  gain in log-likelihood over independence on data that a fit has not seen.
  \code{stormtail_bootstrap} refits margins and dependence to stationary block resamples of the
  fit's own data.
}
\usage{
stormtail_compare(...)

stormtail_score(fit, rain, stations = NULL, ..., margins = NULL, threads = NULL)

stormtail_bootstrap(fit, rain, stations = NULL, ..., n_replicates = 200,
                    mean_block = NULL, seed = NULL, threads = NULL)
}
\arguments{
  \item{...}{For \code{stormtail_compare}, fits or a list of them; names label the rows. For the
    others, which data to use, as in \code{\link{stormtail_fit}}.}
  \item{fit}{A fit.}
  \item{rain, stations, threads}{As in \code{\link{stormtail_fit}}. The stations are the fit's own
    by default.}
  \item{margins}{Margins to use in place of the fit's, which new stations need.}
  \item{n_replicates}{The number of resamples.}
  \item{mean_block}{In steps, or as a time such as \code{"10D"}; 20 days by default.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
}
\value{
  \code{stormtail_compare} gives a data frame, best first. A \code{difference} from the best of
  under twice \code{difference_se} could be chance.

  \code{stormtail_bootstrap} gives a list of \code{estimates} (\code{NA} where a replicate failed),
  \code{std.err}, \code{conf.int} (95\% percentile intervals), \code{margins} and \code{failures}.
}
\examples{
\donttest{
if (stormtail_available()) {
  truth <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  rain <- simulate(truth, seed = 1)
  moving <- stormtail_fit(rain, truth$stations, quantile = 0.97)
  still <- stormtail_fit(rain, truth$stations, "gamma-static", quantile = 0.97)
  print(stormtail_compare(moving, still)[1:5])
}
}
}
