test_that("the components give the sandwich, and SpatialExtremes' TIC is twice the CLIC", {
  expect_equal(saved$ihessian %*% saved$var.score %*% saved$ihessian, vcov(saved))
  expect_equal(sqrt(diag(vcov(saved))), saved$std.err)
  penalty <- sum(diag(saved$var.score %*% saved$ihessian))
  expect_equal(saved$deviance + 2 * penalty, 2 * clic(saved), tolerance = 1e-12)
  expect_gt(penalty, 6)
})

test_that("a pairwise likelihood is not passed off as a full one", {
  expect_equal(as.numeric(logLik(saved)), -saved$deviance / 2)
  expect_output(print(logLik(saved)), "Pairwise")
  for (criterion in c(AIC, BIC)) {
    expect_error(criterion(saved), "clic")
    expect_error(criterion(logLik(saved)), "clic")
  }
  expect_true(is.na(suppressWarnings(AIC(lm(dist ~ speed, cars), saved))$AIC[2]))
})

test_that("tables have the usual shapes", {
  table <- tidy(saved, conf.int = TRUE, conf.level = 0.9)
  expect_named(table, c("term", "estimate", "std.error", "conf.low", "conf.high"))
  expect_equal(table$conf.high, unname(confint(saved, level = 0.9)[, "95 %"]))
  expect_equal(dim(confint(saved, "angle")), c(1, 2))
  expect_equal(glance(saved)$nobs, 5 * 8000)
  expect_equal(nobs(saved), 5 * 8000)
  expect_equal(glance(saved)$clic.star, clic(saved, star = TRUE))
})

test_that("print and summary tell the storm and any doubt", {
  doubtful <- modifyList(saved, list(converged = FALSE, warnings = "Look again."))
  expect_output(print(doubtful), "A storm is an ellipse.*Warning: Look again")
  expect_output(print(summary(doubtful)), "km/h.*DID NOT CONVERGE")
})

test_that("the map holds the gauges and the storm", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(saved)
  expect_gt(diff(graphics::par("usr")[3:4]), 2 * coef(saved)[["semi_axis2"]])
  expect_lt(graphics::par("usr")[1], min(saved$stations$x))
})

test_that("without Python, the error says what to do and saved fits still work", {
  before <- options(stormtail.python = file.path(tempdir(), "no python"))
  on.exit(options(before))
  expect_false(stormtail_available())
  expect_error(simulate(saved), "stormtail_setup", class = "stormtail_setup_error")
  expect_error(stormtail_setup(tempdir()), "no pyproject.toml")
  expect_output(print(summary(saved)), "semi_axis1")
})
