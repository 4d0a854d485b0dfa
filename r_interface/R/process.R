# Python processes. They run in the background while R waits, so that an interrupt is R's own.

# In a session of its own, a process gets no Ctrl-C from the terminal, and can be ended together
# with its children.
detaching <- paste(
  "import os, sys; os.setsid(); print(os.getpid(), file=open(sys.argv[1], 'w'), flush=True);",
  "os.execv(sys.executable, [sys.executable, '-P', *sys.argv[2:]])"
)

# The process's folder gets its `pid`, its output as `log`, and its exit `status`.
start_python <- function(python, arguments, variables = NULL, folder = new_folder()) {
  process <- list2env(list(folder = folder, owner = Sys.getpid()))
  in_folder <- function(name) shQuote(file.path(folder, name))
  variables <- c(variables, TMPDIR = folder, LD_LIBRARY_PATH = library_path())
  command <- c(
    paste0(names(variables), "=", shQuote(variables)),
    shQuote(c(path.expand(python), "-P", "-c", detaching)), in_folder("pid"), shQuote(arguments),
    ">", in_folder("log"), "2>&1; echo $? >", in_folder("status")
  )
  script <- paste(c("(trap '' INT HUP;", command, ") </dev/null >/dev/null 2>&1"), collapse = " ")
  system(script, wait = FALSE)
  reg.finalizer(process, end_process, onexit = TRUE)
  process
}

new_folder <- function() {
  folder <- tempfile("stormtail", tempdir(check = TRUE))
  dir.create(folder)
  folder
}

# R puts the system's library folders first, where a Python could find another's libpython.
library_path <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  standard <- grepl("^(/usr)?/lib(32|64)?(/[^/]+-linux-[^/]+)?/?$", folders) | !nzchar(folders)
  paste(folders[!standard], collapse = ":")
}

lines_of <- function(process, name) {
  path <- file.path(process$folder, name)
  if (file.exists(path)) readLines(path, warn = FALSE) else character()
}

has_ended <- function(process) {
  length(lines_of(process, "status")) > 0 || !dir.exists(process$folder)
}

signal_process <- function(process, signal) {
  if (!has_ended(process)) tools::pskill(as.integer(lines_of(process, "pid")), signal)
}

# A fork of R, as in parallel::mclapply, leaves its parent's processes alone.
end_process <- function(process) {
  if (is.null(process) || process$owner != Sys.getpid()) return(invisible())
  wait_until(function() length(lines_of(process, "pid")) || has_ended(process), seconds = 2)
  if (!has_ended(process)) {
    system(paste0("kill -s KILL -- -", lines_of(process, "pid")), ignore.stderr = TRUE)
  }
  unlink(process$folder, recursive = TRUE)
}

# Whether `done()` came true. After a second, the console shows what `doing()` says.
wait_until <- function(done, doing = NULL, seconds = Inf) {
  shows <- !is.null(doing) && getOption("stormtail.progress", interactive() || isatty(stderr()))
  began <- proc.time()[["elapsed"]]
  shown <- ""
  on.exit(if (nzchar(shown)) cat("\r", strrep(" ", nchar(shown)), "\r", sep = "", file = stderr()))
  while (!done()) {
    elapsed <- proc.time()[["elapsed"]] - began
    if (elapsed > seconds) return(FALSE)
    if (shows && elapsed > 1) {
      line <- strtrim(iconv(doing(floor(elapsed)), to = "ASCII", sub = ""), getOption("width") - 1)
      line <- formatC(line, width = -max(nchar(shown), 1))
      if (line != shown) cat("\r", line, sep = "", file = stderr())
      shown <- line
    }
    Sys.sleep(min(max(elapsed / 30, 0.002), 0.1))
  }
  TRUE
}

# Runs Python to its end, and gives NULL, or its last words if it failed.
python_failure <- function(python, arguments, variables = NULL, task = NULL) {
  process <- start_python(python, arguments, variables)
  on.exit(end_process(process))
  doing <- function(seconds) {
    paste0(task, ", ", seconds, " s. ", trimws(utils::tail(c("", lines_of(process, "log")), 1)))
  }
  wait_until(function() has_ended(process), if (!is.null(task)) doing)
  if (!identical(lines_of(process, "status"), "0")) last_words(process)
}

last_words <- function(process) paste(utils::tail(lines_of(process, "log"), 25), collapse = "\n")
