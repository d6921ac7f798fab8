# What the plots share: the embedding, and the cells drawn on it.

# The cells of a space on the first two columns of an embedding, by default the UMAP.
canvas <- function(object, where, basis) {
  needs("ggplot2")
  name <- if (!is.null(basis)) reduction_named(object, basis, "basis")
  name <- name %||% usual_umap(object, where$cells) %||% where$reduction
  own <- name == where$reduction && length(where$dims) > 1
  values <- embedding(object, name)
  rows <- match(where$cells, rownames(values))
  if (ncol(values) < 2 || anyNA(rows)) {
    bad_input("basis \"%s\" needs two columns, and a row for every cell; pass another", name)
  }
  columns <- if (own) where$dims[1:2] else 1:2
  xy <- data.frame(x = values[rows, columns[1]], y = values[rows, columns[2]])
  prefix <- if (tolower(name) == "pca") "PC" else toupper(name)
  axes <- paste(prefix, columns)
  list(xy = xy, own = own, axes = axes, cells = where$cells, space = where$reduction)
}

# "umap", or else the latest with that in its name, of those that have all the cells.
usual_umap <- function(object, cells) {
  others <- grep("umap", reduction_names(object), ignore.case = TRUE, value = TRUE)
  whole <- function(name) all(cells %in% rownames(embedding(object, name)))
  Find(whole, c(find_reduction(object, "umap"), rev(others[!grepl("^velocity", others)])))
}

dot_size <- function(n) min(2, max(0.1, 70 / sqrt(n)))

embedding_plot <- function(on, title = NULL) {
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x, .data$y)) +
    ggplot2::labs(x = on$axes[1], y = on$axes[2], title = title) +
    ggplot2::theme_classic() +
    ggplot2::theme(axis.text = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank())
}

# Layers that draw the cells, coloured by a column or by a gene. Types are faint under curves.
cell_layers <- function(object, on, color, gene_symbols = NULL, legend = TRUE, faint = FALSE) {
  cells <- on$xy
  size <- dot_size(nrow(cells))
  if (is.null(color)) {
    return(ggplot2::geom_point(data = cells, colour = "grey80", size = size, shape = 16))
  }
  cells$value <- color_values(object, color, on, gene_symbols)
  scale <- if (is.numeric(cells$value)) {
    number_scale(object, color)
  } else {
    key <- ggplot2::guide_legend(override.aes = list(size = 3, alpha = 1), order = 1)
    ggplot2::scale_colour_manual(color,
      values = column_colors(object, color), na.value = "grey80",
      guide = if (legend) key else "none"
    )
  }
  dots <- ggplot2::aes(colour = .data$value)
  alpha <- if (faint && !is.numeric(cells$value)) 0.4 else 0.8
  list(ggplot2::geom_point(dots, cells, size = size, shape = 16, alpha = alpha), scale)
}

color_values <- function(object, color, on, gene_symbols) {
  if (is_name(color) && color %in% colnames(cell_table(object))) {
    values <- cell_column(object, color, on$cells)
    return(if (is.numeric(values)) replace(values, is.infinite(values), NA) else factor(values))
  }
  color <- own_genes(object, NULL, color, gene_symbols, "color")
  held <- main_matrix(object, assay_for(object, on$space, color))
  if (!is_name(color) || !color %in% held$genes) {
    bad_input("color is %s; pass a column of the cells, or a gene", listing(color))
  }
  gene_reader(held, on$cells)(seq_along(on$cells), match(color, held$genes))[, 1]
}

# Where points of a space lie on a canvas: exactly on its own, and else among their nearest cells.
# They are a matrix, or an array of paths x times x D, whose paths vary fastest in the result.
place_points <- function(on, where, points) {
  if (length(dim(points)) == 2) dim(points) <- c(1, dim(points))
  xy <- if (on$own) matrix(points[, , 1:2], ncol = 2) else interpolate(where, on$xy, points)
  data.frame(x = xy[, 1], y = xy[, 2])
}

# The same for paths x times x D, without the jags that another embedding would give them.
trace_lines <- function(on, where, lines) {
  if (length(dim(lines)) == 2) dim(lines) <- c(1, dim(lines))
  xy <- place_points(on, where, lines)
  if (!on$own) {
    by_line <- order(rep_len(seq_len(nrow(lines)), nrow(xy)))
    xy[by_line, ] <- lay_out("lines", on$xy, xy[by_line, ], n_lines = nrow(lines))$points
  }
  xy
}

# Where the parts of a figure go. A graph is the inputs of its edges, branches and times.
lay_out <- function(figure, embedding, points, graph = list(NULL, NULL, NULL), ...) {
  places <- list(input("the embedding", embedding), input("points", points))
  engine("atl_layout", c(places, graph), figure = figure, ...)$arrays
}

# A line with a white rim, which sets it off from cells of its own colour.
curve_layers <- function(line, color, width = 1, dashes = "solid", arrow = FALSE) {
  middle <- line[nrow(line) %/% 2 + 0:1, ]
  head <- ggplot2::arrow(22, ggplot2::unit(5 + 2 * width, "pt"), type = "closed")
  list(
    ggplot2::geom_path(data = line, colour = "white", linewidth = width + 0.8),
    ggplot2::geom_path(data = line, colour = color, linewidth = width, linetype = dashes),
    if (arrow) ggplot2::geom_path(data = middle, colour = color, arrow = head)
  )
}

end_marks <- function(first, last, size, fill = "black") {
  list(
    ggplot2::geom_point(data = first, shape = 21, fill = "white", size = size),
    ggplot2::geom_point(data = last, shape = 21, fill = unname(fill), size = size)
  )
}
