\name{stormtail_study}
\alias{stormtail_study}
\title{A Simulation Study}
\description{
  Simulates and refits many times, and gives each estimate's bias, spread and coverage. A study that
  was interrupted resumes from its folder.
}
\usage{
stormtail_study(folder, truth = NULL, stations = NULL, model = "gamma", ...,
                n_replicates = 100, seed = 1, threads = NULL)
}
\arguments{
  \item{folder}{Gets \file{summary.csv}, \file{estimates.csv} and \file{boxplots.png}.}
  \item{truth}{Some of the paper's scenarios \code{"A"}, \code{"B"} and \code{"B-long"}, by default
    all; or a fit; or named values of a \code{model}'s parameters, with \code{stations}.}
  \item{stations, model, threads}{As in \code{\link{stormtail_fit}}.}
  \item{...}{\code{n_steps}, \code{step}, \code{quantile}, \code{max_distance}, \code{max_lag} and
    \code{estimate_margins}.}
  \item{n_replicates}{The number of records.}
  \item{seed}{A whole number. It is never drawn, since a study could then not resume.}
}
\value{A data frame with a row for each scenario and parameter.}
\examples{
\dontrun{
stormtail_study("study", "A", n_replicates = 20)
}
}
