\name{stormtail_setup}
\alias{stormtail_setup}
\alias{stormtail_available}
\alias{stormtail-package}
\title{Install or Find the Python Side}
\description{
  Fitting and simulation run in the Python package stormtail. Reading a saved fit with
  \code{readRDS}, and the \link[=stormtail-methods]{methods} that only look at it, need no Python.
}
\usage{
stormtail_setup(source = NULL, python = NULL)

stormtail_available()
}
\arguments{
  \item{source}{stormtail's source folder, or a wheel. If given, the Python side is installed
    from it under \code{tools::R_user_dir("stormtail")}, with the rpy2 that suits this R, where
    later sessions of the same version of R find it. This needs
    Python 3.11 or later, a C++17 compiler and the network.}
  \item{python}{With \code{source}, the Python to install with. Alone, a Python that has stormtail
    and its \code{r} or \code{r-recent} extra, to use in this session.}
}
\details{
  Python is looked for in the option \code{stormtail.python}, the environment variable
  \code{STORMTAIL_PYTHON}, the folder above, and then on the \code{PATH}.

  One Python process serves the session. It starts with the first call, survives an interrupt,
  starts again after a crash or after \code{stormtail_setup}, and ends with R. Long calls show their
  progress at a console; the option \code{stormtail.progress} turns that on or off.

  Python's errors arrive as conditions of class \code{stormtail_error}, and bad input also has class
  \code{stormtail_input_error}. Its warnings have class \code{stormtail_warning}, and
  \code{stormtail_fit_warning} or \code{stormtail_data_warning}.
}
\value{
  \code{stormtail_setup} gives the path of Python, or an error that says what to do.
  \code{stormtail_available} gives \code{TRUE} or \code{FALSE}.
}
\examples{
if (stormtail_available()) stormtail_setup()
}
