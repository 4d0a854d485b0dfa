\name{stormtail_generator}
\alias{stormtail_generator}
\alias{print.stormtail_generator}
\alias{coef.stormtail_generator}
\alias{simulate.stormtail_generator}
\title{A Generator of Whole Years of Rain}
\description{
  Fits the model \code{"fronts-showers"} to each season. \code{simulate} then gives unbroken
  calendar years, in which a dry step is 0. Judge it with
  \code{\link{stormtail_diagnose}("scorecard", ...)}.
}
\usage{
stormtail_generator(rain, stations = NULL, ..., seasons = NULL, formula = NULL,
                    threads = NULL)

\method{simulate}{stormtail_generator}(object, nsim = 1, seed = NULL, years = 1,
         stations = NULL, grid = NULL, threads = NULL, ...)
}
\arguments{
  \item{rain, stations, ..., threads}{As in \code{\link{stormtail_fit}}. For \code{simulate},
    \code{stations} are any points; by default the gauges.}
  \item{seasons}{A list of months, which between them hold each month once. By default winter,
    spring, summer and autumn, from December.}
  \item{formula}{Covariates of the margins between the gauges, such as \code{~ elevation}.}
  \item{object}{A generator.}
  \item{nsim, seed, years, grid}{As in \code{\link{simulate.stormtail_fit}}.}
}
\value{
  A plain list of class \code{stormtail_generator}, with a fit for each season in \code{fits}.
  \code{coef} sets their estimates side by side. \code{saveRDS} keeps it, and
  \code{\link{stormtail_save}} writes it as \file{.json}.
}
\examples{
\dontrun{
generator <- stormtail_generator(rain, stations)
simulated <- simulate(generator, years = 100, seed = 1)
plot(stormtail_diagnose("scorecard", rain, stations, fits = generator, months = 6:8))
}
}
