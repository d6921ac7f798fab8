#' Plot the field, and its analyses
#'
#' * `PlotAtlasStreamlines()` draws the field over the cells. The lines show its direction averaged
#'   over what the embedding puts together, so they may cross between lineages.
#' * `PlotAtlasFixedPoints()` draws the stored fixed points, with a mark for each kind. Each is
#'   labelled with its row in the record, and with its cell type or else its kind.
#' * `PlotAtlasLeastActionPath()` draws the stored path from a white dot to a black one, thicker
#'   where it spends its action.
#' * `PlotAtlasJacobian()` colours the cells by [GetAtlasJacobian()]: red raises, and blue lowers.
#' @inheritParams PlotAtlasCharts
#' @inheritParams RunAtlasFixedPoints
#' @param density How close together the lines are.
#' @param key The key under which the result was stored.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' PlotAtlasStreamlines(cells, "groups")
#' PlotAtlasFixedPoints(RunAtlasFixedPoints(cells))
#' PlotAtlasLeastActionPath(RunAtlasLeastActionPath(cells, 1, 2))
#' @export
PlotAtlasStreamlines <- function(object, color = NULL, basis = NULL, density = 1, velocity = NULL,
                                 field = NULL, atlas_key = "atlas",
                                 group.by = NULL, # nolint: object_name_linter.
                                 gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  where <- atlas_space(object, atlas_key)
  on <- canvas(object, where, basis)
  flow <- kernel_field(object, where, field, velocity, 0, NULL)
  arguments <- list(where$atlas, flow$field, where$X, input("the embedding", on$xy))
  found <- engine("atl_streamlines", arguments, density = density)$arrays
  lines <- data.frame(x = found$points[, 1], y = found$points[, 2], line = found$line)
  middles <- which(!duplicated(lines$line)) + tabulate(lines$line, max(0, lines$line)) %/% 2
  head <- ggplot2::arrow(20, ggplot2::unit(0.06, "inches"), type = "closed")
  each <- ggplot2::aes(group = .data$line)
  embedding_plot(on, "streamlines") +
    cell_layers(object, on, color, gene_symbols) +
    ggplot2::geom_path(each, lines, linewidth = 0.25) +
    ggplot2::geom_path(each, lines[sort(c(middles, middles + 1)), ], linewidth = 0.25, arrow = head)
}

#' @rdname PlotAtlasStreamlines
#' @export
PlotAtlasFixedPoints <- function(object, color = NULL, basis = NULL, key = "atlas_fixed_points",
                                 group.by = NULL, # nolint: object_name_linter.
                                 gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  record <- GetAtlasFixedPoints(object, key)
  where <- atlas_space(object, record$params$atlas_key)
  on <- canvas(object, where, basis)
  points <- data.frame(place_points(on, where, record$points), stability = record$stability)
  types <- as.character(record$cell_type %||% rep(NA, nrow(points)))
  names <- sprintf("%d: %s", seq_along(types), ifelse(is.na(types), paste(points$stability), types))
  marks <- c(attractor = 16, saddle = 4, repeller = 1, neutral = 5)
  embedding_plot(on, paste(nrow(points), "fixed points")) +
    cell_layers(object, on, color, gene_symbols) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$stability), points, size = 4, stroke = 1.2) +
    ggplot2::scale_shape_manual(NULL, values = marks) +
    name_points(names, points, on$xy)
}

#' @rdname PlotAtlasStreamlines
#' @export
PlotAtlasLeastActionPath <- function(object, color = NULL, basis = NULL,
                                     key = "atlas_least_action_path",
                                     group.by = NULL, # nolint: object_name_linter.
                                     gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  record <- GetAtlasLeastActionPath(object, key)
  where <- atlas_space(object, record$params$atlas_key)
  on <- canvas(object, where, basis)
  line <- data.frame(trace_lines(on, where, record$points), cost = c(diff(record$actions), 0))
  embedding_plot(on, sprintf("least action: %.3g", record$action)) +
    cell_layers(object, on, color, gene_symbols) +
    ggplot2::geom_path(ggplot2::aes(linewidth = .data$cost), line, lineend = "round") +
    ggplot2::scale_linewidth(range = c(0.4, 2), guide = "none") +
    end_marks(line[1, ], utils::tail(line, 1), 3)
}

#' @rdname PlotAtlasStreamlines
#' @export
PlotAtlasJacobian <- function(object, regulators, effectors = NULL, basis = NULL, velocity = NULL,
                              field = NULL, atlas_key = "atlas", gene_symbols = NULL) {
  on <- canvas(object, atlas_space(object, atlas_key), basis)
  values <- GetAtlasJacobian(object, regulators, effectors, NULL, velocity, field, 0, atlas_key,
    gene_symbols = gene_symbols
  )
  names(dimnames(values)) <- c("cell", "effector", "regulator")
  cells <- data.frame(on$xy, as.data.frame.table(values), row.names = NULL)
  embedding_plot(on) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$Freq), cells, size = dot_size(2 * nrow(on$xy)), shape = 16
    ) +
    ggplot2::scale_colour_gradient2("Jacobian", low = "#3b4cc0", mid = "grey90", high = "#b40426") +
    ggplot2::facet_grid(effector ~ regulator, labeller = ggplot2::label_both) +
    ggplot2::theme(strip.background = ggplot2::element_blank())
}
