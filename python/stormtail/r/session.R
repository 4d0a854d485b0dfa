# Helpers for the R session inside Python. Python passes them values, never code.

attempt <- function(f, arguments) {
  tryCatch(
    list(value = suppressWarnings(do.call(f, arguments, quote = TRUE))),
    error = function(e) list(error = conditionMessage(e))
  )
}

# Gives this session the R package's methods and functions, without installing it.
attach_package <- function(folder, python, into) {
  for (file in list.files(file.path(folder, "R"), full.names = TRUE)) {
    source(file, local = into, encoding = "UTF-8")
  }
  options(stormtail.python = python)
  namespace <- parseNamespaceFile(basename(folder), dirname(folder))
  has_generics <- requireNamespace("generics", quietly = TRUE)
  for (row in seq_len(nrow(namespace$S3methods))) {
    method <- namespace$S3methods[row, 1:2]
    from_generics <- method[1] %in% c("tidy", "glance")
    if (from_generics && !has_generics) next
    home <- asNamespace(if (from_generics) "generics" else "stats")
    registerS3method(method[1], method[2], into[[paste(method, collapse = ".")]], envir = home)
  }
  exports <- mget(intersect(namespace$exports, ls(into)), into)
  attach(exports, name = "stormtail", warn.conflicts = FALSE)
  NULL
}

attributes_of <- function(x) as.list(attributes(x))

with_attributes <- function(x, values) {
  attributes(x) <- utils::modifyList(as.list(attributes(x)), values)
  x
}

# Text that R holds as bytes of an unknown encoding is taken as UTF-8 if it can be.
as_utf8_bytes <- function(text) {
  attributes(text) <- NULL
  recode <- Encoding(text) == "latin1" | !validUTF8(text)
  text[recode] <- enc2utf8(text[recode])
  bytes <- lapply(text, function(one) c(charToRaw(one), as.raw(0)))
  list(as.integer(unlist(bytes)), is.na(text))
}

local_zone <- function() {
  zone <- Sys.getenv("TZ")
  if (!nzchar(zone)) zone <- Sys.timezone()
  if (is.na(zone)) "UTC" else zone
}

read_rds <- function(path) list(readRDS(path))

# substitute() takes an object as it is, where get() would run one saved as a promise.
read_rdata <- function(path) {
  objects <- new.env()
  names <- load(path, objects)
  take <- function(name) do.call(substitute, list(as.name(name), objects))
  list(structure(lapply(names, take), names = names))
}

save_rds <- function(object, path, compress) saveRDS(object, path, compress = compress)

missing_packages <- function(names) {
  names[!vapply(names, requireNamespace, TRUE, quietly = TRUE)]
}
