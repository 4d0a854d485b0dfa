# The fitted ellipses over the map of gauges, and Python's plots.

plot.stormtail_fit <- function(x, main = paste("The", x$model, "model"), ...) {
  sites <- complex(real = x$stations$x, imaginary = x$stations$y)
  angles <- intersect(which(x$units == "rad"), grep("2$", names(x$estimate)) + 1)
  storms <- lapply(angles, storm_at, x, mean(sites))
  everything <- c(sites, unlist(lapply(storms, function(s) outer(s$ellipse, s$ends, "+"))))
  unit <- x$units[[1]]
  defaults <- list(asp = 1, xlab = paste0("x (", unit, ")"), ylab = paste0("y (", unit, ")"))
  given <- list(Re(everything), Im(everything), type = "n", main = main, ...)
  do.call(graphics::plot, c(given, defaults[setdiff(names(defaults), names(given))]))
  colours <- rep_len(c("#0072B2", "#009E73"), length(storms))
  spans <- unlist(Map(draw_storm, storms, colours))
  graphics::points(sites, pch = 20, cex = 0.7)
  if (length(spans)) {
    times <- paste(signif(spans, 3), collapse = " or ")
    note <- paste("Dashed: at each end of its track in", times, x$time.unit)
    graphics::mtext(note, side = 3, line = 0.3, cex = 0.9)
  }
  kinds <- vapply(storms, `[[`, "", "kind")
  if (all(nzchar(kinds))) graphics::legend("topleft", kinds, col = colours, lty = 1, bty = "n")
  invisible(x)
}

# An ellipse's two axes come just before its angle, and its other parameters share a prefix with it.
storm_at <- function(angle, fit, centre) {
  p <- fit$estimate
  prefix <- sub("angle$", "", names(p)[angle])
  own <- function(...) unname(p[intersect(paste0(prefix, c(...)), names(p))])
  turn <- seq(0, 2 * pi, length.out = 181)
  ellipse <- complex(real = p[[angle - 2]] * cos(turn), imaginary = p[[angle - 1]] * sin(turn))
  # A storm is shown over its whole life, and a field that lasts for ever over the longest lag.
  span <- c(own("duration", "lifetime"), fit$max.lag * fit$step)[1]
  track <- sum(own("velocity_x"), 1i * own("velocity_y")) * span
  list(
    kind = sub("_$", "", prefix), ellipse = ellipse * exp(1i * p[[angle]]), span = span,
    ends = centre + c(-0.5, 0.5) * track
  )
}

# Gives the time that the track takes, if the storm moves.
draw_storm <- function(storm, colour) {
  ends <- storm$ends
  fill <- grDevices::adjustcolor(colour, 0.15)
  graphics::polygon(mean(ends) + storm$ellipse, col = fill, border = colour)
  if (ends[1] == ends[2]) return(NULL)
  for (end in ends) graphics::lines(end + storm$ellipse, lty = 2, col = colour)
  graphics::arrows(
    Re(ends[1]), Im(ends[1]), Re(ends[2]), Im(ends[2]),
    length = 0.1, lwd = 2, col = "#D55E00"
  )
  storm$span
}

# Python's plots, as an image on R's device or in a file.
stormtail_plot <- function(what, x, ..., file = NULL, size = NULL) {
  require_text(what, "what", "the name of a plot, such as \"margin_map\"")
  if (is.null(size)) size <- if (is.null(file)) graphics::par("fin") else c(7, 5)
  if (!is.numeric(size) || !identical(unname(size > 0 & size < 100), c(TRUE, TRUE))) {
    fail("`size` must be a width and a height, in inches.")
  }
  image <- call_python("draw", c(subject_of(what, x, ...), list(inches = size, file = file)))
  if (is.null(file)) {
    before <- graphics::par(mar = rep(0, 4))
    on.exit(graphics::par(before))
    graphics::plot.new()
    graphics::plot.window(c(0, size[1]), c(0, size[2]), xaxs = "i", yaxs = "i", asp = 1)
    graphics::rasterImage(image, 0, 0, size[1], size[2])
  }
  invisible(x)
}

subject_of <- function(what, x, ...) {
  if (what %in% c("hours", "animation")) return(c(list(what = what), data_arguments(x, ...)))
  more <- list(...)
  if (what == "margin_map" && inherits(x, "stormtail_fit") && is.null(more$stations)) {
    more$stations <- x$stations
  }
  list(what = what, subject = x, more = more)
}

plot.stormtail_table <- function(x, y, ...) {
  if (!missing(y)) fail("Give the plot's options by name.")
  stormtail_plot(sub("^stormtail_", "", class(x)[1]), x, ...)
}
