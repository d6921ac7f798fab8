# Names beside points, which keep off each other.

# How much a label minds hiding a cell, where a curve counts 1.
cell_weight <- 0.3
# These many cells show well enough where the free space is.
most_label_cells <- 10000
# In points: the size of a label's letters, the margin round it, and the gap beyond which a line
# leads to it.
label_size <- 9
label_margin <- 3
label_far <- 12

# A layer that writes a name beside each point, where it hides least of the cells and the curves.
name_points <- function(names, points, cells, curves = NULL) {
  if (length(names) == 0) {
    return(NULL)
  }
  cells <- cells[evenly(nrow(cells), most_label_cells), ]
  ink <- rbind(cells, points[c("x", "y")], curves[c("x", "y")])
  ink$weight <- ifelse(seq_len(nrow(ink)) > nrow(cells), 1, cell_weight)
  geom <- ggplot2::ggproto(NULL, ggplot2::GeomText, draw_panel = function(data, panel, coord) {
    place <- function() placed_labels(coord$transform(data, panel), coord$transform(ink, panel))
    # The panel's size is known only when it is drawn.
    grid::delayGrob(place(), list(place = place))
  })
  ggplot2::layer(geom, "identity", data.frame(points[c("x", "y")], label = as.character(names)),
    ggplot2::aes(label = .data$label), "identity",
    show.legend = FALSE
  )
}

# The labels of the current viewport, from points that are shares of its width and height.
placed_labels <- function(labels, ink) {
  font <- grid::gpar(fontsize = label_size)
  frame <- c(
    grid::convertWidth(grid::unit(1, "npc"), "pt", TRUE),
    grid::convertHeight(grid::unit(1, "npc"), "pt", TRUE)
  )
  if (!all(frame > 0)) {
    return(grid::nullGrob())
  }
  widths <- label_margin + vapply(labels$label, function(text) {
    grid::convertWidth(grid::grobWidth(grid::textGrob(text, gp = font)), "pt", TRUE)
  }, 0)
  height <- label_size + label_margin
  x <- labels$x * frame[1]
  y <- labels$y * frame[2]
  at <- lay_out("labels", cbind(ink$x * frame[1], ink$y * frame[2], ink$weight),
    cbind(x, y, widths, height),
    width = frame[1], height = frame[2]
  )$points
  far <- which(pmax(abs(at[, 1] - x) - widths / 2, abs(at[, 2] - y) - height / 2) > label_far)
  leaders <- if (length(far) > 0) {
    grid::segmentsGrob(x[far], y[far], at[far, 1], at[far, 2], "pt", gp = grid::gpar(lwd = 0.6))
  }
  paper <- grid::gpar(col = NA, fill = "#ffffffcc")
  grid::grobTree(
    leaders, grid::rectGrob(at[, 1], at[, 2], widths, height, default.units = "pt", gp = paper,
                            name = "boxes"),
    grid::textGrob(labels$label, at[, 1], at[, 2], default.units = "pt", gp = font)
  )
}
