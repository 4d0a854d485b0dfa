\name{stormtail-methods}
\alias{stormtail-methods}
\alias{clic}
\alias{coef.stormtail_fit}
\alias{vcov.stormtail_fit}
\alias{confint.stormtail_fit}
\alias{logLik.stormtail_fit}
\alias{nobs.stormtail_fit}
\alias{summary.stormtail_fit}
\alias{plot.stormtail_fit}
\alias{tidy.stormtail_fit}
\alias{glance.stormtail_fit}
\alias{tidy}
\alias{glance}
\title{Methods for a Fit}
\description{
  None of these needs Python. \code{AIC} and \code{BIC} stop with an error, since they do not hold
  for a pairwise likelihood; \code{clic} takes their place, and lower is better.

  \code{SpatialExtremes::TIC} accepts a fit, but its number cannot be compared with a max-stable
  fit's; use \code{\link{stormtail_compare_maxstab}}.
}
\usage{
clic(fit, star = FALSE)

\method{coef}{stormtail_fit}(object, ...)
\method{vcov}{stormtail_fit}(object, ...)
\method{confint}{stormtail_fit}(object, parm = names(coef(object)), level = 0.95, ...)
\method{logLik}{stormtail_fit}(object, ...)
\method{nobs}{stormtail_fit}(object, ...)
\method{summary}{stormtail_fit}(object, ...)
\method{plot}{stormtail_fit}(x, main = paste("The", x$model, "model"), ...)
\method{tidy}{stormtail_fit}(x, conf.int = FALSE, conf.level = 0.95, ...)
\method{glance}{stormtail_fit}(x, ...)
}
\arguments{
  \item{fit, object, x}{A fit from \code{\link{stormtail_fit}}.}
  \item{star}{Whether to give CLIC*, which is on the scale of one full log-likelihood.}
  \item{parm}{Names or positions of parameters.}
  \item{level, conf.level}{The confidence level. Intervals use Student quantiles, on the log scale
    for positive parameters.}
  \item{conf.int}{Whether to add the intervals.}
  \item{main}{The title of the map, which shows the gauges, the fitted ellipse and its track.}
  \item{...}{For \code{plot}, graphical parameters.}
}
\value{
  What each generic usually gives. \code{nobs} counts observed values, not pairs.
}
\examples{
fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
summary(fit)
confint(fit, "duration", level = 0.9)
tidy(fit, conf.int = TRUE)
clic(fit)
plot(fit)
}
