\name{stormtail_evd}
\alias{stormtail_evd}
\alias{stormtail_fevd}
\title{A Gauge's Margin as a Fit of evd or extRemes}
\description{
  Gives one gauge's margin in the form that \code{evd::fpot} or \code{extRemes::fevd} returns, so
  that their \code{plot}, \code{profile}, \code{confint}, \code{return.level}, \code{ci} and other
  methods work on it. Missing values are dropped, and the threshold is ours. extRemes works out its
  own standard errors, at our estimates.
}
\usage{
stormtail_evd(margins, station, values, npp = NULL)

stormtail_fevd(margins, station, values, steps_per_year = NULL)
}
\arguments{
  \item{margins}{A fit, or the result of \code{\link{stormtail_margins}}.}
  \item{station}{The gauge's id.}
  \item{values}{The gauge's values in the months and years that were fitted.}
  \item{npp}{Observations per period, for evd's return levels; by default the record is one period.}
  \item{steps_per_year}{The steps in a year's season, for extRemes' return levels: 2184 for the
    hours of an autumn. A fit knows its own.}
}
\value{An object of class \code{pot}, or of class \code{fevd}.}
\examples{
\donttest{
if (stormtail_available() && requireNamespace("evd", quietly = TRUE)) {
  truth <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  rain <- simulate(truth, seed = 1)
  margins <- stormtail_margins(rain, quantile = 0.97)
  plot(stormtail_evd(margins, "001", rain[["001"]]), which = 2)
}
}
\dontrun{
extRemes::return.level(stormtail_fevd(fit, "00216", autumn[["00216"]]), c(2, 10))
}
}
