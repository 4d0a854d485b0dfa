need_python()

python_pid <- function() as.integer(lines_of(running_server(), "pid"))
small_call <- function() stormtail_return_levels(saved, 2)$level
long_call <- function() stormtail_risk(saved, list(gauges = 2), years = 5e4, threads = 1)
expected <- small_call()

# Once Python has begun the next call.
when_busy <- function(command) {
  taken <- shQuote(file.path(running_server()$folder, "taken.rds"))
  waiting <- paste("until [ -e", taken, "]; do sleep 0.05; done; sleep 0.3;")
  system(paste("(", waiting, command, ")"), wait = FALSE)
}

is_gone <- function(pid) {
  state <- suppressWarnings(system2("ps", c("-o", "stat=", "-p", pid), stdout = TRUE))
  !length(state) || startsWith(trimws(state), "Z")
}

test_that("an interrupt is no error, so `try` lets it through, and Python lives on", {
  before <- python_pid()
  when_busy(paste("kill -INT", Sys.getpid()))
  outcome <- tryCatch(try(long_call(), silent = TRUE), interrupt = function(e) "interrupted")
  expect_identical(outcome, "interrupted")
  expect_identical(small_call(), expected)
  expect_identical(python_pid(), before)
})

test_that("a crash is an error that says so, and the next call works", {
  before <- python_pid()
  when_busy(paste("kill -KILL", before))
  expect_error(long_call(), "was killed", class = "stormtail_python_error")
  expect_identical(small_call(), expected)
  expect_false(python_pid() == before)
})

test_that("a long call shows its progress", {
  before <- options(stormtail.progress = TRUE)
  on.exit(options(before))
  bar <- shQuote(file.path(running_server()$folder, "progress"))
  when_busy(paste("until [ -e", bar, "]; do sleep 0.1; done; sleep 1; kill -INT", Sys.getpid()))
  shown <- capture.output(tryCatch(long_call(), interrupt = invisible), type = "message")
  expect_match(paste(shown, collapse = ""), "[0-9]%\\|")
})

test_that("calls follow R's working folder, and a fork leaves its parent's Python alone", {
  before <- python_pid()
  dir.create(folder <- tempfile())
  home <- setwd(folder)
  on.exit(setwd(home))
  stormtail_save(saved, "fit.json")
  expect_true(file.exists(file.path(folder, "fit.json")))
  forked <- parallel::mccollect(parallel::mcparallel(list(small_call(), python_pid())))[[1]]
  expect_identical(forked[[1]], expected)
  expect_false(forked[[2]] == before)
  expect_identical(python_pid(), before)
  # A fork ends as a killed R does, with no chance to clean up.
  expect_true(wait_until(function() is_gone(forked[[2]]), seconds = 30))
})
