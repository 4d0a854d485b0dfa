\name{stormtail_simulate}
\alias{stormtail_simulate}
\alias{simulate.stormtail_fit}
\title{Simulate a Record}
\description{
  Simulates from a fit, or from given parameters. A model of extremes says nothing about values below the
  threshold: each is reported at its threshold. \code{"fronts-showers"} gives all rain.
}
\usage{
\method{simulate}{stormtail_fit}(object, nsim = 1, seed = NULL, n_steps = NULL, years = NULL,
         stations = NULL, grid = NULL, margins = NULL, threads = NULL, ...)

stormtail_simulate(params, stations, n_steps, margins, model = "gamma", step = NULL,
                   seed = NULL, threads = NULL)
}
\arguments{
  \item{object}{A fit.}
  \item{nsim}{The number of records.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
  \item{n_steps}{The length of a record; by default, that of the fit.}
  \item{years}{In place of \code{n_steps}, years of the season that was fitted.}
  \item{grid}{The numbers of points east and north on a grid over the network. A grid, like new
    \code{stations}, needs a fit with a \code{formula}, or with whole-range margins.}
  \item{params}{Named values for all the model's parameters.}
  \item{stations, margins, model}{As in \code{\link{stormtail_fit}}.}
  \item{step}{The time between rows: a number (1 by default), or a time such as \code{"1h"}, which
    gives timestamps and takes the parameters to be in hours.}
  \item{...}{Not used.}
  \item{threads}{Every core by default.}
}
\value{
  A data frame with a column \code{time} and one for each gauge; a list of them if \code{nsim} is
  above 1. A fit's records have their points in the attribute \code{stations}, and the result
  has the attribute \code{seed} that \code{\link[stats]{simulate}} describes.
}
\examples{
if (stormtail_available()) {
  fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  set.seed(1)
  summary(simulate(fit, n_steps = 1000))
}
}
