\name{stormtail_fit}
\alias{stormtail_fit}
\alias{stormtail_margins}
\title{Fit a Space-Time Model to a Gauge Network}
\description{
  Fits a generalized Pareto tail to each gauge, and then a dependence model by censored pairwise
  likelihood. \code{stormtail_margins} does the first step alone; without a \code{formula} it needs no
  stations, and takes one gauge's vector too.
}
\usage{
stormtail_fit(rain, stations = NULL, model = "gamma", ..., quantile = NULL,
              threshold = NULL, margins = NULL, max_distance = NULL, max_lag = NULL,
              weights = NULL, fixed = NULL, start = NULL, block_length = NULL,
              formula = NULL, covariates = NULL, threads = NULL)

stormtail_margins(rain, stations = NULL, ..., quantile = NULL, threshold = NULL,
                  formula = NULL)
}
\arguments{
  \item{rain}{A matrix or data frame with a column for each gauge, a long data frame, an xts,
    zoo or timeSeries record, or the names of files or of a folder. Times come from \code{times},
    the record's own index, a column named \code{time}, the first \code{POSIXct} or \code{Date} column,
    or the row names; with none of these, rows are consecutive steps.}
  \item{stations}{A matrix or data frame with columns \code{lon} and \code{lat}, or \code{x} and
    \code{y}; sf points; or the name of a file. Ids come from a column \code{station} or the row names. If
    either table has no ids, gauges are matched by position.}
  \item{model}{\code{"gamma"}, \code{"gamma-static"}, \code{"gamma-nested"},
    \code{"gamma-varying"}, \code{"gamma-beta"} (whose joint extremes need not fade),
    \code{"fronts-showers"} (which describes all rain), \code{"gaussian-separable"},
    \code{"gaussian-frozen"} or \code{"gaussian-spherical"}; or the paper's labels, G1, G2, C1, C2
    and C3.}
  \item{...}{Which data to use: \code{months} (such as \code{9:11}, in the times' own zone),
    \code{years}, \code{leave_out} (ids of gauges), \code{times} (one for each row) and \code{step}
    (such as \code{"1h"}; by default the commonest spacing). Also the options for reading in
    \code{\link{stormtail_check}}. Any other name is an option of Python's function, such as
    \code{method = "levels"} for the level likelihood, or \code{whole_range = TRUE} for margins of
    all rain, which need stations.}
  \item{quantile}{Each gauge's threshold, as a quantile of all its values; 0.99 by default.}
  \item{threshold}{The thresholds themselves: one number, or one for each gauge.}
  \item{margins}{The result of \code{stormtail_margins}, or a list or data frame with known
    \code{threshold}, \code{rate}, \code{scale} and \code{shape}.}
  \item{max_distance}{The longest pair, in km for longitude and latitude. The default keeps 60\% of
    the pairs of gauges, but about 50 neighbours a gauge at most.}
  \item{max_lag}{The longest lag, in steps: by default 10, or about 64 hours for
    \code{"fronts-showers"}.}
  \item{weights}{A function of distance and lag that weighs the pairs within those cut-offs.}
  \item{fixed, start}{Named values: parameters to hold, and a further starting point.}
  \item{block_length}{For the standard errors, in steps or as a time such as \code{"30D"}.}
  \item{formula}{Such as \code{~ x + y + elevation}: makes the threshold and the log of the scale
    linear in these columns of the stations, and the shape constant, so that there are margins at
    any point.}
  \item{covariates}{For \code{"gamma-varying"}, the columns with which the ellipse varies.}
  \item{threads}{By default, every core.}
}
\value{
  \code{stormtail_margins} gives a data frame with a row for each gauge. \code{stormtail_fit} gives
  a plain list of class \code{stormtail_fit}, which has \link[=stormtail-methods]{methods} and these
  components among others:
  \item{estimate, std.err, var.cov}{The parameters and their Godambe errors, which are \code{NA}
    for a parameter that is fixed or undetermined.}
  \item{deviance}{Minus twice the pairwise log-likelihood.}
  \item{ihessian, var.score}{The inverse Hessian of the negative log-likelihood, and the variance of
    its score. \code{deviance + 2 * sum(diag(var.score \%*\% ihessian))} is twice the CLIC.
    It cannot be compared with the TIC of a max-stable fit, although \code{SpatialExtremes::TIC}
    will rank the two; see \code{\link{stormtail_compare_maxstab}}.}
  \item{converged, warnings}{Whether an optimum was reached, and every doubt about it.}
  \item{undetermined, at.limit}{The names of parameters that the data cannot determine, and of
    those that ended at a limit.}
  \item{margins, stations}{Data frames with a row for each gauge.}
  \item{record}{The whole fit as JSON, from which Python restores it.}
}
\references{
  Bacro, J.-N., Gaetan, C., Opitz, T. and Toulemonde, G. (2020). Hierarchical space-time modeling of
  asymptotically independent exceedances with an application to precipitation data.
  \emph{Journal of the American Statistical Association}, 115, 555--569.
}
\examples{
if (stormtail_available()) {
  set.seed(1)
  stations <- data.frame(x = runif(12, 0, 100), y = runif(12, 0, 100))
  truth <- c(semi_axis1 = 60, semi_axis2 = 30, angle = 0.7, duration = 4.5,
             velocity_x = 9, velocity_y = -5)
  margins <- list(threshold = 0, rate = 0.1, scale = 2, shape = 0.1)
  rain <- stormtail_simulate(truth, stations, 8000, margins, step = "1h")

  fit <- stormtail_fit(rain, stations, months = 3:11, quantile = 0.95)
  print(summary(fit))
  plot(fit)
}
}
