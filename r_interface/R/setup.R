# Finding or installing the Python side.

stormtail_setup <- function(source = NULL, python = NULL) {
  if (!is.null(python)) require_text(python, "python", "the path of one Python")
  if (!is.null(source)) {
    require_text(source, "source", "the path of one folder or wheel")
    python <- install_python_side(source, if (is.null(python)) Sys.which("python3") else python)
  }
  if (!is.null(python)) {
    if (!has_stormtail(python)) fail(paste(python, "lacks stormtail or rpy2.", how_to_set_up))
    options(stormtail.python = python)
  }
  stop_server()
  found <- python_or_fail()
  call_python("ready", list())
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
  usual <- c(own_python(), Sys.which(c("python3", "python")))
  Find(has_stormtail, unname(if (nzchar(named)) named else usual))
}

has_stormtail <- function(python) {
  probe <- "from importlib.util import find_spec as f; exit(not (f('stormtail') and f('rpy2')))"
  nzchar(python) && is.null(python_failure(python, c("-c", probe)))
}

# Each version of R has its own, since no one rpy2 serves them all.
own_python <- function() {
  environment <- paste0("python-for-R-", getRversion()[, 1:2])
  file.path(tools::R_user_dir("stormtail"), environment, "bin", "python")
}

install_python_side <- function(source, python) {
  is_wheel <- endsWith(source, ".whl") && file.exists(source)
  if (!is_wheel && !file.exists(file.path(source, "pyproject.toml"))) {
    fail(paste(source, "is not stormtail's source folder: it has no pyproject.toml."))
  }
  stop_server()
  environment <- dirname(dirname(own_python()))
  message("Installing stormtail's Python side in ", environment)
  setup_step("Step 1 of 2: making an environment", python, c("venv", environment))
  source <- normalizePath(source)
  pip <- c("pip", "install", "--disable-pip-version-check", "--progress-bar=off")
  # pip passes over a wheel whose version is installed.
  if (is_wheel) setup_step(NULL, own_python(), c(pip, "--force-reinstall", "--no-deps", source))
  wanted <- paste0(source, if (getRversion() >= "4.5.0") "[r-recent]" else "[r]")
  task <- "Step 2 of 2: fetching libraries and compiling, for a few minutes"
  setup_step(task, own_python(), c(pip, wanted))
  own_python()
}

# Without its compiled module, rpy2 needs no headers, and pip's cached build of it suits any R.
setup_step <- function(task, python, arguments) {
  if (!is.null(task)) message(task)
  variables <- c(RPY2_CFFI_MODE = "ABI", R_HOME = R.home())
  failure <- python_failure(python, c("-u", "-m", arguments), variables, arguments[1])
  if (!is.null(failure)) {
    fail(paste0(arguments[1], " failed:\n", failure, "\n", how_to_set_up), "setup_error")
  }
}
