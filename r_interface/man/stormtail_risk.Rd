\name{stormtail_risk}
\alias{stormtail_risk}
\alias{stormtail_return_levels}
\alias{stormtail_storms}
\title{Return Levels and the Return Periods of Joint Events}
\description{
  \code{stormtail_return_levels} gives the level that each gauge passes in one step per period.
  \code{stormtail_risk} gives, by simulation, the mean years between storms in which an event
  happens. \code{stormtail_storms} lists simulated storms. A year is the season that was fitted.
}
\usage{
stormtail_return_levels(fit, periods, steps_per_year = NULL)

stormtail_risk(fit, events, years = 1000, rain = NULL, stations = NULL, ...,
               uncertainty = NULL, gap = NULL, steps_per_year = NULL, seed = NULL,
               threads = NULL)

stormtail_storms(fit, years = 100, gap = NULL, steps_per_year = NULL, seed = NULL,
                 threads = NULL)
}
\arguments{
  \item{fit}{A fit; for \code{stormtail_risk}, also a generator.}
  \item{periods}{In years.}
  \item{steps_per_year}{Needed only if the times are not dates.}
  \item{events}{A list, or a list of lists. At least \code{gauges} of \code{stations} pass a
    \code{level}, or their own \code{period}-year level or \code{quantile}, within \code{window}
    (steps, a time such as \code{"6h"}, or \code{"storm"}), in a storm of at least a
    \code{duration} and a \code{total_excess}. Each is optional. For a model of all rain, they may
    instead pass a \code{total} over \code{window}, or their own \code{total_period}-year total;
    with \code{area}, sf polygons or a file of outlines, the mean rain on each area counts.}
  \item{years}{The years to simulate.}
  \item{rain, stations, ...}{Data in which to count the events too, during the fitted season, as in
    \code{\link{stormtail_fit}}.}
  \item{uncertainty}{The number of draws of the dependence parameters for which to repeat it.}
  \item{gap}{The time without an exceedance that ends a storm; 6 hours by default.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
  \item{threads}{Every core by default.}
}
\value{
  A data frame. An event that never came up has no \code{return_period}, and \code{lower} bounds it.
}
\examples{
if (stormtail_available()) {
  fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  stormtail_risk(fit, list(gauges = 2, period = 1, window = "storm"), years = 200, seed = 1)
}
}
