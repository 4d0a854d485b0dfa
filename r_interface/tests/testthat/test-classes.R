need_python()

gappy <- rain[format(rain$time, "%d") < "20", ]
values <- as.matrix(gappy[-1], rownames.force = FALSE)
chi_of <- function(rain, stations = saved$stations, ...) {
  stormtail_chi(rain, stations, ..., quantile = 0.96, max_lag = 3)
}

test_that("xts, zoo, timeSeries and POSIXlt keep their times, gaps and zone", {
  for (name in c("xts", "timeSeries")) skip_if_not_installed(name)
  attr(gappy$time, "tzone") <- "Asia/Tokyo"
  expected <- chi_of(gappy, months = 2:5)
  broken_down <- gappy
  broken_down$time <- as.POSIXlt(gappy$time)
  utc <- format(gappy$time, tz = "UTC")
  in_utc <- timeSeries::timeSeries(values, utc, zone = "GMT", FinCenter = "Tokyo")
  records <- list(xts::xts(values, gappy$time), zoo::zoo(values, gappy$time), broken_down, in_utc)
  for (record in records) expect_identical(chi_of(record, months = 2:5), expected)
  hours <- as.numeric(gappy$time) / 3600
  expect_identical(chi_of(zoo::zoo(values, hours)), chi_of(gappy))
  expect_false(identical(chi_of(values), chi_of(gappy)))
  days <- as.Date("1960-01-01") + hours - hours[1]
  expected <- chi_of(values, times = days, years = 1961)
  expect_identical(chi_of(xts::xts(values, days), years = 1961), expected)
})

test_that("sf points are stations, in any system", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(saved$stations[c("station", "lon", "lat")], coords = 2:3, crs = 4326)
  expected <- chi_of(rain)
  expect_equal(chi_of(rain, points), expected)
  expect_equal(chi_of(rain, sf::st_transform(points, 3857)), expected, tolerance = 1e-7)
  expect_equal(chi_of(rain, sf::st_geometry(points)), expected)
  planar <- saved$stations[c("station", "x", "y")]
  expect_equal(chi_of(rain, sf::st_as_sf(planar, coords = 2:3)), chi_of(rain, planar))
  expect_error(chi_of(rain, sf::st_cast(sf::st_combine(points), "LINESTRING")), "st_cast")
})

test_that("margins need no stations, and take one gauge's vector", {
  expected <- stormtail_margins(rain, saved$stations, quantile = 0.97)
  file <- tempfile(fileext = ".csv")
  utils::write.csv(cbind(time = format(rain$time, "%F %R"), rain[-1]), file, row.names = FALSE)
  ids <- rep(names(rain)[-1], each = nrow(rain))
  long <- data.frame(time = rain$time, station = ids, rain = unlist(rain[-1]))
  for (given in list(rain, as.matrix(rain[-1]), unname(as.matrix(rain[-1])), long, file)) {
    expect_equal(stormtail_margins(given, quantile = 0.97)$scale, expected$scale)
  }
  for (one in list(rain[[3]], rain[3], ts(rain[[3]]))) {
    expect_equal(stormtail_margins(one, quantile = 0.97)$shape, expected$shape[2])
  }
  expect_error(stormtail_margins(rain, formula = ~x), "stations are missing")
})

test_that("errors speak R", {
  expect_error(stormtail_chi(saved, quantile = c(0.99, 0.999)), "got c(0.99, 0.999)", fixed = TRUE)
  expect_error(clic(saved, saved), "stormtail_compare")
  few <- rain[1:1500, ]
  calls <- list(
    stormtail_fit = list(rain = few, stations = saved$stations),
    stormtail_storms = list(fit = saved, years = 1),
    stormtail_evd = list(margins = saved, station = "001", values = 1),
    simulate.stormtail_fit = list(object = saved),
    confint.stormtail_fit = list(object = saved)
  )
  python <- "dtype|pandas|numpy|Series|DataFrame|RList|None|nan\\b|\\[[0-9]"
  for (name in names(calls)) {
    for (argument in setdiff(names(formals(get(name))), c("...", "object", "parm", "weights"))) {
      for (wrong in list(c(0.5, NA), mean)) {
        arguments <- `[<-`(calls[[name]], argument, list(wrong))
        error <- expect_error(do.call(name, arguments), class = "stormtail_input_error")
        expect_false(grepl(python, conditionMessage(error)), info = conditionMessage(error))
      }
    }
  }
})
