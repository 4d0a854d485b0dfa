need_python()

test_that("a fit recovers the truth, from a data frame or from a matrix", {
  expect_true(all(abs(coef(fit) - coef(saved)) < 4 * fit$std.err))
  coordinates <- as.matrix(saved$stations[c("lon", "lat")])
  from_matrix <- stormtail_fit(
    unname(as.matrix(rain[-1])), coordinates,
    times = rain$time, quantile = 0.96, max_lag = 5
  )
  expect_identical(coef(from_matrix), coef(fit))
})

test_that("simulate obeys set.seed, and a given seed leaves the stream alone", {
  set.seed(1)
  two <- simulate(saved, nsim = 2)
  expect_identical(two[[1]], `attr<-`(rain, "seed", NULL))
  expect_false(identical(two[[1]], two[[2]]))
  assign(".Random.seed", attr(two, "seed"), globalenv())
  expect_identical(simulate(saved, nsim = 2), two)
  expect_identical(attr(rain, "seed"), structure(1, kind = as.list(RNGkind())))
  state <- .Random.seed
  expect_equal(dim(simulate(saved, seed = 3, n_steps = 1)), c(1, 6))
  expect_identical(.Random.seed, state)
})

test_that("one-element vectors, Dates, known margins and weights cross", {
  daily <- transform(rain, time = as.Date("1990-01-01") + seq_along(time))
  names(daily) <- names(rain)
  cut_off <- 2
  held <- stormtail_fit(
    daily, saved$stations, "G2",
    months = 7, leave_out = "003", fixed = c(angle = 0.7), max_distance = Inf,
    margins = saved$margins[c("station", "threshold", "rate", "scale", "shape")],
    weights = function(distance, lag) if (lag > cut_off) 0 else 1
  )
  expect_identical(held$fixed, c(angle = 0.7))
  expect_identical(held$stations$station, c("001", "002", "004", "005"))
  july <- sum(format(daily$time, "%m") == "07")
  expect_equal(held$n.pairs, 6 * july + 16 * (2 * july - 3 * july / 31))
  expect_gt(coef(held)[["duration"]], 24)
})

test_that("Python's errors and warnings are conditions", {
  expect_error(
    stormtail_fit(rain, saved$stations, threshold = 1000),
    "Gauge 001 has 0 .*`leave_out`",
    class = "stormtail_input_error"
  )
  expect_warning(
    stormtail_fit(rain, saved$stations, quantile = 0.96, block_length = 4000),
    "too short",
    class = "stormtail_fit_warning"
  )
  expect_error(stormtail_fit(data.frame(rain), saved$stations), "check.names = FALSE")
})

test_that("fits can be compared, scored, bootstrapped and saved", {
  still <- stormtail_fit(rain, saved$stations, "G2", margins = fit$margins, max_lag = 5)
  expect_equal(stormtail_compare(still, fit)$clic, c(clic(fit), clic(still)))
  expect_equal(stormtail_score(fit, rain), fit$gain)
  resampled <- stormtail_bootstrap(fit, rain, n_replicates = 20, seed = 1)
  expect_true(all(abs(log(resampled$std.err / fit$std.err)) < log(2.5)))
  path <- file.path(tempdir(), "a fit; `true` $HOME.json")
  stormtail_save(fit, path)
  expect_identical(stormtail_load(path), `[[<-`(fit, "call", NULL))
})

test_that("months follow the local zone, across a clock change", {
  with_variables(c(TZ = "Europe/Paris"), {
    rain$time <- as.POSIXct("2021-02-01") + 3600 * (seq_len(nrow(rain)) - 1)
    march <- stormtail_chi(rain, saved$stations, months = 3, quantile = 0.96, max_lag = 1)
    in_march <- rain[format(rain$time, "%m") == "03", "001"]
  })
  expect_length(in_march, 31 * 24 - 1)
  above <- in_march > quantile(in_march, 0.96, type = 8)
  own <- march[march$station1 == "001" & march$station2 == "001", ]
  rates <- c(mean(above[-1]), mean(above[-743]), mean(above[-1] & above[-743]))
  expect_equal(own$chibar, log(rates[1] * rates[2]) / log(rates[3]) - 1)
})

test_that("ids and missing values cross unchanged, and no text is run", {
  marker <- tempfile()
  ids <- c(
    "007", iconv("M\u00fcnster", "UTF-8", "latin1"), "l'\"Isle\" \u6771",
    paste0("`touch ", marker, "`"), paste0("\"); file.create(\"", marker, "\"); (\"")
  )
  counts <- round(100 * as.matrix(rain[-1]))
  storage.mode(counts) <- "integer"
  counts[1:3000, 2] <- NA
  colnames(counts) <- ids
  stations <- data.frame(station = factor(ids), saved$stations[c("x", "y")])
  margins <- stormtail_margins(counts, stations, quantile = 0.97)
  expect_identical(margins$station, enc2utf8(ids))
  expect_equal(margins$exceedances / margins$rate, c(8000, 5000, 8000, 8000, 8000))
  expect_false(file.exists(marker))
})

test_that("evd's methods accept a margin, and its own fit agrees", {
  ours <- stormtail_evd(fit, "002", rain[["002"]])
  theirs <- evd::fpot(rain[["002"]], ours$threshold, control = list(reltol = 1e-14))
  expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-4)
  expect_equal(unname(vcov(ours)), unname(vcov(theirs)), tolerance = 1e-3)
  expect_equal(logLik(ours), logLik(theirs), tolerance = 1e-9)
  expect_output(print(ours), "Number Above")
  library(evd)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(ours))
  capture.output(limits <- confint(profile(ours, which = "shape")))
  expect_true(limits[1] < fitted(ours)[["shape"]] && fitted(ours)[["shape"]] < limits[2])
  expect_error(stormtail_evd(fit, "002", rain[["002"]][-1]), "other values")
})
