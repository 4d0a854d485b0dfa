# Prints the seconds that a fit of the autumn data takes from R, with the data already in memory.
files <- commandArgs(TRUE)
rain <- read.csv(files[1], check.names = FALSE)
rain$time <- as.POSIXct(rain$time, "UTC", "%Y-%m-%dT%H:%M")
stations <- read.csv(files[2], colClasses = c(station = "character"))
fit <- function() stormtail::stormtail_fit(rain, stations, months = 9:11, max_distance = 110)
cat(median(replicate(3, system.time(fit())[["elapsed"]])))
