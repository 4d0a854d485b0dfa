# Finding or installing the Python side.

stormtail_setup <- function(source = NULL, python = NULL) {
  if (!is.null(source)) {
    python <- install_python_side(source, if (is.null(python)) Sys.which("python3") else python)
  }
  if (!is.null(python)) {
    if (!has_stormtail(python)) fail(paste(python, "lacks stormtail or rpy2.", how_to_set_up))
    options(stormtail.python = python)
  }
  found <- python_or_fail()
  message("stormtail uses ", found)
  invisible(found)
}

stormtail_available <- function() !is.null(find_python())

how_to_set_up <- paste(
  "With Python 3.11 or later and a C++ compiler at hand, run",
  "stormtail_setup(\"path/to/the/stormtail/source\") once. If it is installed already, run",
  "stormtail_setup(python = \"path/to/python\"), or set STORMTAIL_PYTHON."
)

python_or_fail <- function() {
  python <- find_python()
  if (is.null(python)) {
    fail(paste("Cannot find a Python with stormtail and rpy2.", how_to_set_up), "setup_error")
  }
  python
}

# A Python that the user named is never passed over for another.
find_python <- function() {
  named <- getOption("stormtail.python", Sys.getenv("STORMTAIL_PYTHON"))
  usual <- c(python_in(own_environment()), Sys.which(c("python3", "python")))
  Find(has_stormtail, unname(if (nzchar(named)) named else usual))
}

has_stormtail <- function(python) {
  probe <- "from importlib.util import find_spec as f; exit(not (f('stormtail') and f('rpy2')))"
  nzchar(python) && run(python, c("-P", "-c", probe), stdout = FALSE, stderr = FALSE) == 0
}

own_environment <- function() file.path(tools::R_user_dir("stormtail"), "python")

python_in <- function(environment) {
  file.path(environment, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

install_python_side <- function(source, python) {
  if (!file.exists(file.path(source, "pyproject.toml"))) {
    fail(paste(source, "is not stormtail's source folder: it has no pyproject.toml."))
  }
  environment <- own_environment()
  message("Installing stormtail's Python side in ", environment)
  if (!nzchar(python) || run(python, c("-P", "-m", "venv", environment)) != 0) {
    fail(paste("Python could not make an environment.", how_to_set_up), "setup_error")
  }
  wanted <- paste0(normalizePath(source), "[r]")
  if (run(python_in(environment), c("-P", "-m", "pip", "install", "--quiet", wanted)) != 0) {
    fail(paste("pip failed; its messages are above.", how_to_set_up), "setup_error")
  }
  python_in(environment)
}

# The exit status. system2() quotes the command but not its arguments.
run <- function(command, arguments, ...) {
  # R puts the system's library folders first, where a Python could find another's libpython.
  before <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(before)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = before))
    folders <- strsplit(before, ":", fixed = TRUE)[[1]]
    standard <- grepl("^(/usr)?/lib(32|64)?(/[^/]+-linux-[^/]+)?/?$", folders) | !nzchar(folders)
    Sys.setenv(LD_LIBRARY_PATH = paste(folders[!standard], collapse = ":"))
  }
  suppressWarnings(system2(path.expand(command), shQuote(arguments), ...))
}
