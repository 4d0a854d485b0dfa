\name{stormtail_report}
\alias{stormtail_report}
\alias{stormtail_diagnose}
\alias{stormtail_cross_validate}
\title{Judge Fits}
\description{
  \code{stormtail_report} writes one self-contained HTML page of findings and figures.
  \code{stormtail_diagnose} gives the table behind any of those figures, which
  \code{\link[=stormtail_plot]{plot}} draws.
  \code{stormtail_cross_validate} scores models on years that they have not seen.
}
\usage{
stormtail_report(rain, stations = NULL, path = "report.html", ..., fits = NULL,
                 title = NULL, unit = "mm", n_replicates = 200, seed = 1, threads = NULL)

stormtail_diagnose(what, rain, stations = NULL, ..., fits = NULL, options = list(),
                   seed = NULL)

stormtail_cross_validate(rain, stations = NULL, models = NULL, ..., folds = 2,
                         quantile = NULL, max_distance = NULL, max_lag = NULL,
                         covariates = NULL, seed = NULL, threads = NULL)
}
\arguments{
  \item{rain, stations, ..., quantile, max_distance, max_lag, covariates}{As in
    \code{\link{stormtail_fit}}.}
  \item{path, title, unit}{The page's file and title, and the rain's unit for its labels.}
  \item{fits}{A fit to these data, or a list of them. The report fits six models by default.}
  \item{n_replicates}{The number of bootstrap samples and of simulations.}
  \item{what}{\code{"mean_excess"}, \code{"stability"}, \code{"missing"}, \code{"chi_curves"} or
    \code{"leave_gauges_out"}; or, with \code{fits}, \code{"qq"}, \code{"directional"},
    \code{"level_check"}, \code{"neighbour_check"} or \code{"scorecard"}. The scorecard takes one fit
    of all rain, a generator, or a table of simulated rain, and its attribute \code{error} sums it
    up.}
  \item{options}{Further arguments of the Python function of that name, such as \code{quantiles}.
    They may be given among the \code{...} too, but for the scorecard's \code{years} to simulate.}
  \item{models}{Names of models; by default the paper's five and \code{"gamma-nested"}.}
  \item{folds}{Every \code{folds}-th year is held out in turn.}
  \item{seed}{Makes the result repeatable.}
  \item{threads}{Every core by default.}
}
\value{The report's path; otherwise a data frame.}
\examples{
\dontrun{
stormtail_report(rain, stations, "autumn.html", months = 9:11)
stormtail_diagnose("level_check", rain, stations, months = 9:11, fits = fit)
}
}
