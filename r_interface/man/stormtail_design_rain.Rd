\name{stormtail_design_rain}
\alias{stormtail_design_rain}
\alias{stormtail_design_storms}
\title{Design Rain}
\description{
  \code{stormtail_design_rain} gives how much rain falls in so many hours, once in so many years, at
  gauges or over areas. \code{stormtail_design_storms} gives the simulated storms nearest to one
  such depth, with the rain before them.
}
\usage{
stormtail_design_rain(fit, durations, periods, areas = NULL, years = 1000, rain = NULL,
                      stations = NULL, ..., seed = NULL, threads = NULL)

stormtail_design_storms(fit, duration, period, areas = NULL, years = 1000, ..., n = 10,
                        stations = NULL, grid = NULL, file = NULL, seed = NULL,
                        threads = NULL)
}
\arguments{
  \item{fit}{A generator, or a fit of all rain.}
  \item{durations, duration}{Such as \code{"24h"}, or numbers of hours.}
  \item{periods, period}{In years.}
  \item{areas}{sf polygons in any CRS, or a file of outlines. By default, the places are gauges.}
  \item{years}{The years to simulate.}
  \item{rain}{A record whose own depths are set beside these.}
  \item{stations, grid}{For depths, the stations of \code{rain}. For storms, points or a grid at
    which to give them, as in \code{\link{simulate.stormtail_fit}}.}
  \item{...}{Python's other options, such as \code{sliding}, \code{change_factor},
    \code{uncertainty}, \code{place} and \code{before}.}
  \item{n}{The number of storms.}
  \item{file}{Also writes each storm to a file named after this one, such as \file{storms.dat} for
    SWMM.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
  \item{threads}{Every core by default.}
}
\value{
  A data frame by \code{place}, \code{duration} and \code{period}, which \code{plot} draws; or a
  list of the storms' \code{table}, their records as \code{members}, and the design \code{depth}.
}
\examples{
\dontrun{
catchments <- sf::st_read("catchments.geojson")
plot(stormtail_design_rain(generator, c("1h", "24h"), c(10, 100), catchments))
}
}
