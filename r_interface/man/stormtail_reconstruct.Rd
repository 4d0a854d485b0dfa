\name{stormtail_reconstruct}
\alias{stormtail_reconstruct}
\title{Reconstruct a Storm}
\description{
  Simulates what fell between the gauges and in their gaps, given what they recorded.
}
\usage{
stormtail_reconstruct(fit, rain, stations = NULL, ..., points = NULL, grid = NULL,
                      areas = NULL, n = 100, window = NULL, seed = NULL, threads = NULL)
}
\arguments{
  \item{fit}{A fit or a generator.}
  \item{rain, stations, threads}{The storm's readings, as in \code{\link{stormtail_fit}}. The
    stations are the fit's own by default.}
  \item{...}{Which data to use, and Python's options \code{covariates}, \code{margins} and
    \code{sweeps}.}
  \item{points, grid, areas}{Where: a table or sf object of points; the numbers of points east and
    north on a grid; or sf polygons or a file of outlines, for the mean rain on each. By default,
    the storm's own gauges, whose missing values are filled.}
  \item{n}{The number of members.}
  \item{window}{For \code{totals}: the largest total in so long, such as \code{"24h"}. By default,
    the total over the whole storm.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
}
\value{
  A list of \code{members}, an array of time by place by member; \code{time}; \code{stations};
  \code{totals}, with 90\% limits, for a model of all rain; and \code{rhat}, which is near 1 if the
  chains agree.
}
\examples{
\dontrun{
stormtail_reconstruct(generator, storm, areas = sf::st_read("catchments.geojson"))$totals
}
}
