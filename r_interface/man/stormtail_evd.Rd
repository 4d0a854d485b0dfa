\name{stormtail_evd}
\alias{stormtail_evd}
\title{A Gauge's Margin as an evd Fit}
\description{
  Gives one gauge's margin in the form that \code{evd::fpot} returns, so that evd's \code{plot},
  \code{profile}, \code{confint} and other methods work on it.
}
\usage{
stormtail_evd(margins, station, values, npp = NULL)
}
\arguments{
  \item{margins}{A fit, or the result of \code{\link{stormtail_margins}}.}
  \item{station}{The gauge's id.}
  \item{values}{The gauge's values in the months and years that were fitted.}
  \item{npp}{Observations per period, for evd's return levels; by default the record is one period.}
}
\value{An object of class \code{pot}.}
\examples{
\donttest{
if (stormtail_available() && requireNamespace("evd", quietly = TRUE)) {
  truth <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  rain <- simulate(truth, seed = 1)
  margins <- stormtail_margins(rain, truth$stations, quantile = 0.97)
  plot(stormtail_evd(margins, "001", rain[["001"]]), which = 2)
}
}
}
