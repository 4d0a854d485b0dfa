\name{stormtail_maxstab}
\alias{stormtail_maxima}
\alias{stormtail_maxstab}
\alias{stormtail_compare_maxstab}
\title{Fits Beside Those of SpatialExtremes}
\description{
  \code{stormtail_maxima} gives block maxima and coordinates as \code{SpatialExtremes::fitmaxstab}
  takes them. \code{stormtail_maxstab} calls that function from two starts that suit the network,
  and keeps the better fit. \code{stormtail_compare_maxstab} sets our fits beside max-stable ones
  and the data, on the ground of each: \eqn{\chi} in one step, by distance and level, and the
  extremal coefficient of block maxima.
}
\usage{
stormtail_maxima(rain, stations = NULL, ..., block = "month", seed = NULL,
                 threads = NULL)

stormtail_maxstab(maxima, model = "brown", ...)

stormtail_compare_maxstab(fits, maxstabs, rain, stations = NULL, ..., block = "month",
                          quantiles = NULL, max_distance = NULL, seed = NULL,
                          threads = NULL)
}
\arguments{
  \item{rain, stations}{As in \code{\link{stormtail_fit}}. \code{stormtail_maxima} also takes a fit
    in place of \code{rain}, and simulates \code{years} from it, 100 by default.}
  \item{...}{Which data to use, as in \code{\link{stormtail_fit}}. For the comparison, also
    \code{n_years} to simulate from each fit (300) and \code{n_replicates} of the bootstrap (200).
    For \code{stormtail_maxstab}, further arguments of \code{fitmaxstab}; a nugget is held at 0
    unless given.}
  \item{block}{\code{"month"}, \code{"year"} (which begins with the season), a time such as
    \code{"10D"}, or a number of steps. Compare with the block that was fitted.}
  \item{maxima}{The result of \code{stormtail_maxima}.}
  \item{model}{\code{fitmaxstab}'s \code{cov.mod}, such as \code{"brown"} for Brown-Resnick or
    \code{"tpowexp"} for extremal-t.}
  \item{fits, maxstabs}{One fit of each kind, or lists of them, whose names label the rows. The
    coordinates or data of a max-stable fit must carry the gauges' ids.}
  \item{quantiles}{The levels of \eqn{\chi}; by default 0.99, 0.995 and 0.999.}
  \item{max_distance}{The longest pair; by default that of the first fit.}
  \item{seed}{Passed to \code{set.seed}; by default R's current random stream is used.}
  \item{threads}{Every core by default.}
}
\section{Warning}{
  \code{SpatialExtremes::TIC(their_fit, our_fit)} runs, and its ranking means nothing: one
  likelihood is of block maxima, and the other of every step. The same holds for deviances.
}
\value{
  \code{stormtail_maxima} gives a list of matrices: \code{maxima}, which are \code{NA} where a gauge
  lacks over a fifth of a block; \code{data}, the same on the unit Frechet scale, by ranks; and
  \code{coord}.

  \code{stormtail_compare_maxstab} gives a data frame that \code{plot} draws. It has a row for each
  \code{ground}, \code{quantile}, \code{model} and class of \code{distance}, with \code{observed},
  its 95\% limits, and \code{modelled}. \code{rmse} is over the classes of distance.
}
\examples{
\dontrun{
maxima <- stormtail_maxima(rain, stations, months = 9:11, years = 2007:2014)
brown <- stormtail_maxstab(maxima, "brown")
plot(stormtail_compare_maxstab(fit, brown, rain, stations, months = 9:11, years = 2015:2021))
}
}
