\name{stormtail_chi}
\alias{stormtail_chi}
\title{Empirical Tail Dependence}
\description{
  For each pair of stations and time lag, \code{chi} is the probability that the second exceeds its
  own quantile, given that the first did \code{lag} steps earlier. \code{chibar} is
  \eqn{\log(p_1 p_2) / \log(p_{12}) - 1}, and is \code{NA} where no exceedance was joint.
}
\usage{
stormtail_chi(rain, stations = NULL, ..., quantile = 0.99, max_distance = NULL,
              max_lag = 10, threads = NULL)
}
\arguments{
  \item{rain, stations, ..., quantile, max_distance, max_lag}{As in \code{\link{stormtail_fit}}. With a
    fit in place of \code{rain}, only \code{quantile} is taken, and the result is the model's, with
    \code{chi_limit} and \code{chibar_limit} too.}
  \item{threads}{Every core by default.}
}
\value{
  A data frame with \code{station1}, \code{station2}, \code{lag}, \code{dx}, \code{dy},
  \code{distance}, \code{chi} and \code{chibar}.
}
\examples{
\donttest{
if (stormtail_available()) {
  truth <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  head(stormtail_chi(simulate(truth, seed = 1), truth$stations))
}
}
}
