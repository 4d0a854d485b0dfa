# What was read, and what looks wrong.

stormtail_check <- function(rain, stations = NULL, ...) {
  structure(call_python("check", data_arguments(rain, stations, ...)), class = "stormtail_check")
}

print.stormtail_check <- function(x, digits = 4, ...) {
  for (line in x$summary) say(line)
  print(x$gauges, digits = digits, row.names = FALSE)
  cat("\n")
  for (message in x$findings$message) say("Warning: ", message)
  if (nrow(x$findings) == 0) say("Nothing looks wrong.")
  invisible(x)
}
