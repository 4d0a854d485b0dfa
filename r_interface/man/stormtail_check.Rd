\name{stormtail_check}
\alias{stormtail_check}
\alias{print.stormtail_check}
\title{Check Gauge Data Before Fitting}
\description{
  Says what was read, and what looks wrong: codes such as -999 among the values, stuck gauges, zeros
  that the neighbours contradict, doubtful coordinates, mistyped years, and gauges in only one of
  the two tables. \code{\link{stormtail_fit}} warns of the same things.
}
\usage{
stormtail_check(rain, stations = NULL, ...)

\method{print}{stormtail_check}(x, digits = 4, ...)
}
\arguments{
  \item{rain, stations}{As in \code{\link{stormtail_fit}}. Files may be text, Excel, Parquet or
    NetCDF, or the hourly files of Meteo-France, the DWD or the KNMI. \code{stations} is not needed
    if the rain holds the coordinates.}
  \item{...}{Which data to use, as in \code{\link{stormtail_fit}}, and the options below.}
  \item{x}{A result of \code{stormtail_check}.}
  \item{digits}{For the table of gauges.}
}
\section{Options for reading}{
  Every function that takes \code{rain} takes these, and the other options of Python's
  \code{read_gauges}, such as \code{absent}, \code{cumulative}, \code{trace}, \code{rows} and
  \code{cells}.
  \describe{
    \item{\code{sum_to}}{Adds up shorter steps to this one, such as \code{"1h"}. An incomplete total
      is missing.}
    \item{\code{times_mark}}{For \code{sum_to}: whether a time is the \code{"end"} (the default) or
      the \code{"start"} of its interval.}
    \item{\code{timezone}}{The zone of times that have none, and of the result.}
    \item{\code{date_order}}{\code{"dmy"}, \code{"mdy"} or \code{"ymd"}, where several fit.}
    \item{\code{decimal}}{\code{"."} or \code{","}.}
    \item{\code{encoding}}{Of text that is not Unicode, such as \code{"cp1250"}.}
    \item{\code{missing}}{Codes for a missing value, such as \code{c(-999, 9999)}.}
    \item{\code{columns}}{Names of columns by role, such as \code{c(value = "RR")}.}
    \item{\code{crs}}{The system of the stations' \code{x} and \code{y}, such as
      \code{"EPSG:2154"}.}
  }
}
\value{
  A list of class \code{stormtail_check}:
  \item{summary}{Sentences on what was read.}
  \item{gauges}{A data frame with each gauge's count of values, share missing, total and largest
    value.}
  \item{findings}{A data frame with \code{kind}, \code{stations} and \code{message}.}
}
\examples{
if (stormtail_available()) {
  rain <- data.frame(time = 1:4, a = c(0, 0.2, -999, 0), b = c(0, 0, 1.5, 0))
  stations <- data.frame(station = c("a", "b"), lon = c(3.9, 4.1), lat = c(43.6, 43.8))
  print(stormtail_check(rain, stations))
  stormtail_check(rain, stations, missing = -999)$gauges
}
}
