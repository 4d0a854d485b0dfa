places <- data.frame(station = c("a", "b"), lon = c(3.9, 4.1), lat = c(43.6, 43.8))

test_that("a check names a code among the values, and `missing` removes it", {
  need_python()
  coded <- data.frame(time = 1:4, a = c(0, 0.2, -999, 0), b = c(0, 0, 1.5, 0))
  expect_identical(stormtail_check(coded, places)$findings$stations, "a")
  clean <- stormtail_check(coded, places, missing = c(-999, 9999))
  expect_equal(clean$gauges$observed, c(3, 4))
  expect_output(print(clean), "Nothing looks wrong")
})

test_that("long tables and several files take the options for reading", {
  need_python()
  long <- data.frame(
    station = c("a", "b"), date = "01/02/2024", hour = rep(1:4, each = 2), fall = 1:8 / 2, t = 9
  )
  files <- tempfile(c("early", "late"), fileext = ".csv")
  utils::write.csv2(long[1:4, ], files[1])
  utils::write.csv2(long[5:8, ], files[2])
  for (given in list(long, files)) {
    report <- stormtail_check(
      given, places,
      date_order = "dmy", columns = c(value = "fall"), sum_to = "2h", timezone = "UTC"
    )
    expect_equal(report$gauges$largest, c(6, 7))
    expect_match(report$gauges$largest_at, "2024-02-01 04:00")
  }
})

test_that("Python's other options for reading pass through", {
  need_python()
  totals <- data.frame(time = 1:4, a = c(0, 0.5, 2, 2), b = c(1, 1, 1, 4))
  expect_equal(stormtail_check(totals, places, cumulative = TRUE)$gauges$total, c(2, 3))
  expect_error(stormtail_check(totals, places, cumulated = TRUE), "no option cumulated")
})
