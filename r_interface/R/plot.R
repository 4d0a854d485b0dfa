# The fitted ellipse over the map of gauges.

plot.stormtail_fit <- function(x, main = paste("The", x$model, "model"), ...) {
  p <- as.list(x$estimate)
  sites <- complex(real = x$stations$x, imaginary = x$stations$y)
  turn <- seq(0, 2 * pi, length.out = 181)
  ellipse <- complex(real = p[[1]] * cos(turn), imaginary = p[[2]] * sin(turn)) * exp(1i * p$angle)
  # A storm is shown over its whole life, and a field that lasts for ever over the longest lag.
  span <- if (is.null(p$duration)) x$max.lag * x$step else p$duration
  track <- if (is.null(p$velocity_x)) 0 else (p$velocity_x + 1i * p$velocity_y) * span
  ends <- mean(sites) + c(-0.5, 0.5) * track
  everything <- c(sites, outer(ellipse, ends, "+"))
  unit <- x$units[[1]]
  defaults <- list(asp = 1, xlab = paste0("x (", unit, ")"), ylab = paste0("y (", unit, ")"))
  given <- list(Re(everything), Im(everything), type = "n", main = main, ...)
  do.call(graphics::plot, c(given, defaults[setdiff(names(defaults), names(given))]))
  blue <- "#0072B2"
  graphics::polygon(mean(sites) + ellipse, col = grDevices::adjustcolor(blue, 0.15), border = blue)
  graphics::points(sites, pch = 20, cex = 0.7)
  if (track != 0) {
    for (end in ends) graphics::lines(end + ellipse, lty = 2, col = blue)
    graphics::arrows(
      Re(ends[1]), Im(ends[1]), Re(ends[2]), Im(ends[2]),
      length = 0.1, lwd = 2, col = "#D55E00"
    )
    note <- paste("Dashed: at each end of its track in", signif(span, 3), x$time.unit)
    graphics::mtext(note, side = 3, line = 0.3, cex = 0.9)
  }
  invisible(x)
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
