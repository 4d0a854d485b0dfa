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

# The plain values of a record of xts, zoo or timeSeries, and then its times. None of those packages
# is needed, since a file may come from another machine.
undressed <- function(x) {
  all <- attributes(x)
  if ("POSIXlt" %in% all$class) return(list(as.POSIXct(x)))
  times <- all$index
  if ("xts" %in% all$class) {
    zone <- c(attr(times, "tzone"), all$tzone, all$.indexTZ, "")[1]
    daily <- "Date" %in% c(attr(times, "tclass"), all$tclass, all$.indexCLASS)
    times <- if (daily) .Date(as.numeric(times) %/% 86400) else .POSIXct(as.numeric(times), zone)
  } else if (length(all$positions)) {
    zones <- OlsonNames()
    zone <- c(zones[zones == all$FinCenter | basename(zones) == all$FinCenter], "UTC")[1]
    times <- .POSIXct(as.numeric(all$positions), zone)
  }
  attributes(x) <- NULL
  values <- matrix(asS4(x, FALSE, FALSE), ncol = c(all$dim[-1], 1)[1])
  colnames(values) <- all$dimnames[[2]]
  c(list(values), if (!is.null(times)) list(times))
}

# Of an sf column: each geometry's kind, the CRS if any, all vertices as x, y, x, y, and for each
# ring its feature, whether it is an outer one, and its length.
geometry_parts <- function(sfc) {
  kinds <- vapply(unclass(sfc), function(one) class(one)[2], "", USE.NAMES = FALSE)
  vertices <- rings <- vector("list", length(kinds))
  for (k in seq_along(kinds)) {
    one <- unclass(.subset2(sfc, k))
    if (kinds[k] == "POINT") vertices[[k]] <- one[1:2]
    for (polygon in switch(kinds[k], POLYGON = list(one), MULTIPOLYGON = one)) {
      for (r in seq_along(polygon)) {
        vertices[[k]] <- c(vertices[[k]], t(polygon[[r]][, 1:2]))
        rings[[k]] <- c(rings[[k]], k, r == 1, nrow(polygon[[r]]))
      }
    }
  }
  system <- as.character(unclass(attr(sfc, "crs"))$wkt)
  list(kinds, system[!is.na(system)], as.numeric(unlist(vertices)), as.integer(unlist(rings)))
}
