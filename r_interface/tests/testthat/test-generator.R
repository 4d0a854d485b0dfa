need_python()

showery <- list(threshold = 0, rate = 0.15, scale = 1, shape = 0.1)
slow <- coef(saved) * c(1.5, 1.5, 1, 3, 1 / 3, 1 / 3)
wet <- stormtail_simulate(slow, saved$stations, 4 * 365 * 6, showery, step = "6h", seed = 1)
wet[-1] <- round(wet[-1], 1)
generator <- suppressWarnings(
  stormtail_generator(wet, saved$stations, seasons = list(c(10:12, 1:3), 4:9))
)

test_that("a generator simulates calendar years with the record's mean rain, anywhere", {
  years <- simulate(generator, years = 8, seed = 1)
  expect_equal(nrow(years), 4 * 2922)
  expect_equal(mean(as.matrix(years[-1])), mean(as.matrix(wet[-1])), tolerance = 0.1)
  expect_equal(ncol(simulate(generator, grid = c(3, 2), seed = 1)), 7)
  expect_equal(dim(coef(generator)), c(length(coef(generator$fits[[1]])), 2))
  expect_output(print(generator), "Apr-May")
  stormtail_save(generator, path <- tempfile(fileext = ".json"))
  expect_identical(simulate(stormtail_load(path), years = 8, seed = 1), years)
  expect_error(stormtail_return_levels(generator, 2), "one season's fit")
})

test_that("design rain over sf polygons equals that over the same outlines in a file", {
  skip_if_not_installed("sf")
  centres <- sf::st_as_sf(saved$stations[1:2, c("lon", "lat")], coords = 1:2, crs = 4326)
  discs <- cbind(sf::st_buffer(sf::st_transform(centres, 3857), 9000), name = c("a", "b"))
  sf::st_write(sf::st_transform(discs, 4326), file <- tempfile(fileext = ".geojson"), quiet = TRUE)
  discs <- sf::st_read(file, quiet = TRUE)
  depths <- function(areas) {
    stormtail_design_rain(generator, c("6h", "24h"), 2, areas, 20, uncertainty = 2, seed = 1)
  }
  table <- depths(discs)
  expect_setequal(table$place, c("a", "b"))
  expect_equal(table$depth, depths(file)$depth)
  plot(table, place = "a", file = tempfile(fileext = ".pdf"))
  storms <- stormtail_design_storms(generator, "24h", 2, discs, 20, n = 2, place = "a", seed = 1)
  expect_named(storms$members[[2]], c("time", "a", "b"))
  expect_equal(storms$depth, table$depth[table$place == "a" & table$duration == 24])
})

test_that("the scorecard takes a generator, or any simulated rain", {
  card <- stormtail_diagnose(
    "scorecard", wet, saved$stations,
    fits = generator, options = list(years = 5)
  )
  expect_gt(attr(card, "error"), 0)
  own <- stormtail_diagnose("scorecard", wet, saved$stations, fits = wet)
  expect_equal(attr(own, "error"), 0)
  plot(card, file = page <- tempfile(fileext = ".pdf"))
  expect_gt(file.size(page), 0)
})

test_that("a generator gives the return periods of totals", {
  events <- lapply(c(10, 20), function(total) list(total = total, window = "24h"))
  periods <- suppressWarnings(stormtail_risk(generator, events, years = 5, seed = 1))$return_period
  expect_lt(periods[1], periods[2])
})

test_that("a reconstruction keeps what was observed, and fills the rest", {
  storm <- wet[which.max(rowSums(wet[-1])) + -1:1, ]
  storm[2, "003"] <- NA
  filled <- stormtail_reconstruct(generator, storm, n = 20, seed = 1)
  expect_equal(filled$time, storm$time)
  expect_equal(filled$members[, "002", 7], storm[["002"]])
  expect_gt(sd(filled$members[2, "003", ]), 0)
  expect_equal(filled$totals$mean, unname(rowMeans(colSums(filled$members))))
  skip_if_not_installed("sf")
  centres <- sf::st_as_sf(saved$stations[1:2, c("lon", "lat")], coords = 1:2, crs = 4326)
  discs <- cbind(sf::st_buffer(sf::st_transform(centres, 3857), 5000), name = c("a", "b"))
  on_areas <- stormtail_reconstruct(generator, storm, areas = discs, n = 20, seed = 1)
  expect_identical(on_areas$totals$place, c("a", "b"))
  expect_equal(on_areas$stations$x, saved$stations$x[1:2], tolerance = 1e-3)
})

test_that("a fit of all rain has R's methods, and its margins cross back", {
  summer <- generator$fits[[2]]
  expect_output(print(summary(summer)), "shower_lifetime")
  limits <- confint(summer, c("shower_wide_share", "spell_coverage"))
  expect_true(all(limits >= 0 & limits <= 1, na.rm = TRUE))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(summer)
  expect_gt(diff(graphics::par("usr")[3:4]), 2 * coef(summer)[["front_range2"]])
  margins <- stormtail_margins(wet, saved$stations, months = 4:9, whole_range = TRUE)
  expect_equal(margins$scale, summer$margins$scale)
  expect_identical(
    simulate(summer, n_steps = 50, seed = 1, margins = margins),
    simulate(summer, n_steps = 50, seed = 1)
  )
  expect_error(stormtail_margins(wet, whole_range = TRUE), "stations are missing")
})

test_that("Python's options pass through", {
  even <- function(distance, lag) 1
  by_levels <- stormtail_fit(rain, saved$stations, quantile = 0.96, method = "levels")
  expect_identical(by_levels$method, "levels")
  expect_equal(coef(update(by_levels, weights = even)), coef(by_levels))
})
