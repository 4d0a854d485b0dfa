need_python()

test_that("a trend is found by the year or by a covariate, and moves the margins", {
  rising <- simulate(saved, years = 6, seed = 1)
  year <- as.integer(format(rising$time, "%Y"))
  rising[-1] <- rising[-1] * exp(0.1 * (year - min(year)))
  margins <- stormtail_margins(rising, quantile = 0.99, trend = ~year)
  found <- stormtail_trend(margins)
  expect_lt(abs(found$estimate - 0.1), 4 * found$std_error)
  later <- stormtail_as_of(margins, min(year) + 3)$scale
  expect_equal(later, stormtail_as_of(margins, min(year) + 2)$scale * exp(found$estimate))
  warmth <- data.frame(year = unique(year), warmth = seq_along(unique(year)) / 2)
  by_warmth <- stormtail_trend(stormtail_margins(rising, quantile = 0.99, trend = warmth))
  expect_identical(by_warmth$term, "warmth")
  expect_lt(abs(by_warmth$estimate - 0.2), 4 * by_warmth$std_error)
  # The simulation's floor looks like a stuck gauge.
  trended <- suppressWarnings(stormtail_fit(rising, saved$stations, margins = margins, max_lag = 2))
  expect_equal(stormtail_trend(trended), found)
  expect_error(stormtail_margins(rising, trend = 1:3), "a data frame of covariates")
})
