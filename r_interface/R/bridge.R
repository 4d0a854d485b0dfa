# Calls to Python. One process serves the session, and values travel in .rds files.
# python/stormtail/r/serving.py is the other end.

python_side <- new.env()

call_python <- function(operation, arguments) {
  request <- list(operation = operation, arguments = sendable(arguments), folder = getwd())
  reply <- exchange(running_server(), request)
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) reply <- as_bytes(reply)
  for (raised in unique(reply$warnings)) {
    classes <- c(paste0("stormtail_", raised$class), "stormtail_warning")
    warning(warningCondition(raised$message, class = classes))
  }
  if (!is.null(reply$error)) fail(reply$error$message, reply$error$class)
  reply$value
}

# A process cannot follow a change in these, so it is started again.
server_settings <- function() {
  variables <- Sys.getenv()
  read_once <- grepl("^(TZ|PATH|HOME)$|^(OMP_|PYTHON|STORMTAIL_|R_USER_DATA)", names(variables))
  list(Sys.getpid(), getOption("stormtail.python"), unclass(variables)[read_once])
}

running_server <- function() {
  server <- python_side$server
  if (is.null(server) || !identical(server$settings, server_settings()) || has_ended(server) ||
        server$busy) {
    stop_server()
    python <- python_or_fail()
    folder <- new_folder()
    arguments <- c("-m", "stormtail.bridge", "--serve", folder, Sys.getpid())
    server <- start_python(python, arguments, c(R_HOME = R.home()), folder)
    server$settings <- server_settings()
    server$busy <- FALSE
    python_side$server <- server
  }
  server
}

stop_server <- function() {
  end_process(python_side$server)
  python_side$server <- NULL
}

exchange <- function(server, request) {
  path <- function(name) file.path(server$folder, name)
  answered <- function() file.exists(path("reply")) || has_ended(server)
  unlink(path("progress"))
  # Version 2 leaves text as the bytes that it is, whatever the locale.
  saveRDS(request, path("unsent"), compress = FALSE, version = 2)
  on.exit({
    # After an interrupt. A process that does not stop soon is replaced.
    if (!answered()) signal_process(server, tools::SIGINT)
    if (wait_until(answered, seconds = 2)) server$busy <- FALSE else stop_server()
    unlink(path("reply"))
  })
  server$busy <- TRUE
  file.rename(path("unsent"), path("request"))
  signal_process(server, tools::SIGCONT)
  wait_until(answered, function(seconds) {
    c(lines_of(server, "progress"), paste("Working,", seconds, "s"))[1]
  })
  if (!file.exists(path("reply"))) report_end(server)
  readRDS(path("reply"))
}

report_end <- function(server) {
  status <- as.integer(c(lines_of(server, "status"), 1)[1])
  if (status > 128) {
    cause <- if (status == 137) "was killed, perhaps for lack of memory" else "crashed"
    fail(paste0("Python ", cause, ". The next call starts it again."), "python_error")
  }
  fail(paste0("Python stopped:\n", last_words(server), "\n", how_to_set_up), "setup_error")
}

# Python never runs R's code, so it would take a function or the like for an argument left out.
sendable <- function(value, name = NULL) {
  if (inherits(value, "formula")) return(deparse1(value[[length(value)]]))
  if (inherits(value, fitted_classes)) {
    return(structure(value[names(value) %in% c("record", "estimate")], class = class(value)))
  }
  if (is.list(value) && is.null(oldClass(value))) {
    labels <- if (is.null(names(value))) rep(toString(name), length(value)) else names(value)
    value[] <- Map(sendable, value, labels)
  } else if (inherits(value, c("Spatial", "SpatVector"))) {
    fail(paste0("Convert `", name, "` with sf::st_as_sf()."))
  } else if (!typeof(value) %in% c("NULL", "list", "logical", "integer", "double", "character")) {
    fail(paste0("`", name, "` cannot be of class ", class(value)[1], "."))
  }
  value
}

# In the C locale, text read from a file is plain bytes, and would not equal the same marked UTF-8.
as_bytes <- function(value) {
  if (is.list(value)) value[] <- lapply(value, as_bytes)
  if (is.character(value)) Encoding(value) <- "unknown"
  if (!is.null(names(value))) names(value) <- as_bytes(names(value))
  value
}
