need_python()

# `make peers` names the package that must be there.
need_peer <- function(name) if (Sys.getenv("STORMTAIL_PEER") != name) skip_if_not_installed(name)

test_that("extRemes' methods accept a margin", {
  need_peer("extRemes")
  values <- rain[["002"]]
  ours <- stormtail_fevd(fit, "002", values)
  levels <- subset(predict(fit, periods = c(2, 10)), station == "002")$level
  expect_equal(as.numeric(extRemes::return.level(ours, c(2, 10))), levels)
  expect_equal(unclass(extRemes::ci.fevd(ours, return.period = 10))[[2]], levels[2])
  expect_output(print(ours), "Standard Error")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(ours))
  limits <- extRemes::ci.fevd(
    ours,
    type = "parameter", which.par = 2, method = "proflik", xrange = c(-0.1, 0.5)
  )
  expect_true(limits[1] < fit$margins$shape[2] && fit$margins$shape[2] < limits[3])
  expect_error(stormtail_fevd(fit$margins, "002", values), "steps_per_year")
})

test_that("fitmaxstab takes the maxima, and any of its fits can be compared", {
  need_peer("SpatialExtremes")
  maxima <- stormtail_maxima(fit, years = 4, seed = 1)
  own_call <- SpatialExtremes::fitmaxstab(maxima$data, maxima$coord, "whitmat", nugget = 0)
  theirs <- list(own_call, smith = stormtail_maxstab(maxima, "gauss"), stormtail_maxstab(maxima))
  table <- stormtail_compare_maxstab(fit, theirs, rain, n_years = 5, max_distance = Inf, seed = 1)
  expect_identical(unique(table$model), c("gamma", "Schlather", "smith", "Brown-Resnick"))
  nearest <- subset(table, ground != "chi" & model == "Brown-Resnick")[1, ]
  expect_equal(nearest$modelled, theirs[[3]]$ext.coeff(nearest$distance), ignore_attr = TRUE)
  plot(table, file = page <- tempfile(fileext = ".svg"))
  expect_match(paste(readLines(page), collapse = ""), "Schlather")
  expect_error(stormtail_compare(fit, own_call), "stormtail_compare_maxstab")
})
