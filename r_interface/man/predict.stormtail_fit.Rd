\name{predict.stormtail_fit}
\alias{predict.stormtail_fit}
\alias{update.stormtail_fit}
\title{Predict from a Fit, or Fit It Again}
\description{
  \code{predict} gives return levels, or \eqn{\chi} at chosen distances and lags. \code{update}
  repeats the call that made a fit, with changes.
}
\usage{
\method{predict}{stormtail_fit}(object, type = NULL, periods = NULL, newdata = NULL,
        steps_per_year = NULL, distance = NULL, lag = NULL, quantile = NULL,
        direction = NULL, ...)

\method{update}{stormtail_fit}(object, ..., evaluate = TRUE)
}
\arguments{
  \item{object}{A fit. \code{update} needs one made by \code{\link{stormtail_fit}}, whose data
    still have the same names.}
  \item{type}{\code{"return_level"} or \code{"chi"}; by default, the one whose options are given.}
  \item{periods}{In years; 2, 10 and 100 by default.}
  \item{newdata}{Points in place of the gauges, as a table or sf object. The fit's margins must
    reach them, as those with a \code{formula} do.}
  \item{steps_per_year}{Needed only if the times are not dates.}
  \item{distance, lag, quantile}{Vectors, of which every combination is taken. Distances are in km
    for longitude and latitude, and 0 stands for two points very close together. Lags are in steps,
    and 0 by default. The quantile is the fitted one by default.}
  \item{direction}{Towards the later point, in degrees anticlockwise from east. By default,
    \eqn{\chi} is the mean over all directions.}
  \item{...}{For \code{update}, arguments of \code{stormtail_fit} by name; \code{NULL} removes one.}
  \item{evaluate}{Whether to fit, or only to give the call.}
}
\value{\code{predict} gives a data frame, and \code{update} a fit.}
\examples{
if (stormtail_available()) {
  fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  print(predict(fit, periods = 10))
  predict(fit, distance = c(10, 50), lag = 0:1)
}
}
