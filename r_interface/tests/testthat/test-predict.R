need_python()

test_that("predict gives the chi of a fitted pair from its distance, direction and lag", {
  pair <- subset(stormtail_chi(fit, quantile = 0.98), lag == 2 & distance > 0)[1, ]
  way <- atan2(pair$dy, pair$dx) * 180 / pi
  at <- function(...) predict(fit, distance = pair$distance, lag = 2, quantile = 0.98, ...)$chi
  expect_equal(at(direction = way), pair$chi)
  expect_equal(at(), mean(at(direction = 0:359)), tolerance = 1e-3)
  table <- predict(fit, distance = c(0, 20, 1e4), quantile = c(0.98, 0.99))
  # Two points that share all their storms, and two that share none.
  expect_equal(table$chi[table$distance != 20], c(1 / 1.98, 0.02, 1 / 1.99, 0.01))
  expect_identical(predict(fit, periods = 5), stormtail_return_levels(fit, 5))
  expect_error(predict(fit, periods = 5, lag = 1), "one at a time")
})

test_that("update refits with changes, and predict reaches new points", {
  smooth <- update(fit, formula = ~x, max_lag = 2)
  direct <- stormtail_fit(rain, saved$stations, quantile = 0.96, formula = ~x, max_lag = 2)
  expect_identical(coef(smooth), coef(direct))
  expect_null(update(smooth, formula = NULL, evaluate = FALSE)$formula)
  expect_error(update(saved, max_lag = 2), "does not hold the call")
  point <- saved$stations[2, c("lon", "lat")]
  there <- predict(smooth, periods = 5, newdata = point)
  own <- smooth$margins[2, ]
  exceedances <- there$steps * mean(smooth$margins$rate)
  threshold <- fitted(lm(smooth$margins$threshold ~ smooth$stations$x))[[2]]
  expect_equal(there$level, threshold + own$scale * (exceedances^own$shape - 1) / own$shape)
})

test_that("the study runs from R, with Python's options", {
  folder <- tempfile()
  table <- stormtail_study(
    folder, coef(saved), saved$stations,
    n_replicates = 2, n_steps = 3000, max_lag = 3
  )
  expect_equal(table$truth[1:6], unname(coef(saved)))
  expect_true(file.exists(file.path(folder, "boxplots.png")))
  expect_error(stormtail_study(folder, saved, n_step = 10), "no option n_step.*n_steps")
})

test_that("plots are drawn on R's device, or into a file", {
  table <- stormtail_diagnose("chi_curves", rain, saved$stations, quantiles = 0.97)
  files <- tempfile(fileext = c(".pdf", ".svg", ".gif"))
  grDevices::pdf(files[1], compress = FALSE)
  plot(table, against = "lag")
  stormtail_plot("margin_map", fit, parameter = "scale")
  grDevices::dev.off()
  expect_length(grep("/Width 1400", readLines(files[1], warn = FALSE), useBytes = TRUE), 2)
  plot(table, file = files[2])
  expect_match(paste(readLines(files[2]), collapse = ""), "Distance (km)", fixed = TRUE)
  stormtail_plot("animation", rain, saved$stations, n_steps = 2, file = files[3])
  expect_identical(readChar(files[3], 3), "GIF")
  expect_error(plot(table, colour = "red", file = files[2]), "against, coefficient")
})

test_that("block maxima are those of base R, and ranks put them on the Frechet scale", {
  rain[1:200, "002"] <- NA
  maxima <- stormtail_maxima(rain, saved$stations)
  by_hand <- sapply(rain[-1], tapply, format(rain$time, "%Y-%m"), max)
  expect_equal(maxima$maxima, by_hand)
  expect_equal(exp(-1 / maxima$data[, 1]), rank(by_hand[, 1]) / 12)
  expect_equal(unname(maxima$coord), unname(as.matrix(saved$stations[c("x", "y")])))
  expect_equal(dim(stormtail_maxima(saved, block = "year", years = 7, seed = 1)$data), c(7, 5))
})
