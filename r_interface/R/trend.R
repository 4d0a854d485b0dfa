# Margins that change in time.

stormtail_trend <- function(margins) call_python("trend", list(margins = margins))

stormtail_as_of <- function(margins, year = NULL, ...) {
  call_python("as_of", list(margins = margins, year = year, more = list(...)))
}
