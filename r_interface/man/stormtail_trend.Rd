\name{stormtail_trend}
\alias{stormtail_trend}
\alias{stormtail_as_of}
\title{Margins That Change in Time}
\description{
  \code{\link{stormtail_margins}} takes a \code{trend}: \code{"year"}, \code{"annual"} or
  \code{"diurnal"}; a data frame of covariates with a column \code{year} or \code{time}; or a list
  of those. Give the result to \code{\link{stormtail_fit}} as \code{margins}.
  \code{stormtail_trend} gives the estimates, and \code{stormtail_as_of} the margins in one year's
  climate, for the \code{margins} of \code{simulate}.
}
\usage{
stormtail_trend(margins)

stormtail_as_of(margins, year = NULL, ...)
}
\arguments{
  \item{margins}{Margins with a trend, or a fit that has them.}
  \item{year}{A calendar year.}
  \item{...}{Values of the covariates, by name.}
}
\value{
  \code{stormtail_trend} gives a row for each term, whose \code{estimate} is the change in the log
  of rain for one unit. \code{stormtail_as_of} gives margins.
}
\examples{
\dontrun{
margins <- stormtail_margins(rain, stations, months = 6:8, trend = "year")
stormtail_trend(margins)
stormtail_as_of(margins, 2020)
}
}
