\name{stormtail_plot}
\alias{stormtail_plot}
\alias{plot.stormtail_table}
\title{Diagnostic Plots}
\description{
  Draws any plot of the Python package on R's graphics device, as an image, or into a file.
  \code{plot} does so for the tables of \code{\link{stormtail_diagnose}},
  \code{\link{stormtail_return_levels}} and \code{\link{stormtail_compare_maxstab}}.
}
\usage{
stormtail_plot(what, x, ..., file = NULL, size = NULL)

\method{plot}{stormtail_table}(x, y, ...)
}
\arguments{
  \item{what}{\code{"margin_map"} or \code{"storm"}, of a fit; \code{"hours"} or
    \code{"animation"}, of rain; or the name of a diagnostic, of its table.}
  \item{x}{That fit, rain or table.}
  \item{y}{Not used.}
  \item{...}{The plot's options, such as \code{station}, \code{against} or \code{parameter}; a wrong
    name gets a list of them. With rain, also its stations, and which data to use.}
  \item{file}{A \file{.pdf}, \file{.svg} or \file{.png} file to write in place of drawing. An
    animation needs a \file{.gif} file.}
  \item{size}{The width and height in inches; by default the device's, or 7 by 5 for a file.}
}
\value{\code{x}, invisibly.}
\examples{
\donttest{
if (stormtail_available()) {
  fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  stormtail_plot("margin_map", fit, parameter = "scale")
  plot(stormtail_diagnose("chi_curves", simulate(fit), fit$stations), against = "lag")
}
}
}
