\name{stormtail_load}
\alias{stormtail_load}
\alias{stormtail_save}
\title{Exchange Fits with Python and the Shell}
\description{
  Read and write the \file{.json} files of the Python package and the \command{stormtail} command.
  For \file{.rds} files, \code{readRDS} and \code{saveRDS} do as well, and need no Python.
}
\usage{
stormtail_load(path)

stormtail_save(fit, path)
}
\arguments{
  \item{path}{A name that ends in \file{.json} or \file{.rds}.}
  \item{fit}{A fit, or a generator, which goes to \file{.json} alone.}
}
\value{\code{stormtail_load} gives the fit or generator.}
\examples{
\donttest{
if (stormtail_available()) {
  fit <- readRDS(system.file("extdata", "simulated_fit.rds", package = "stormtail"))
  stormtail_save(fit, file.path(tempdir(), "fit.json"))
}
}
}
