#' Plot the charts of an atlas
#'
#' Draws the cells, by default coloured by chart, under the graph of the charts that overlap.
#' @inheritParams shared_arguments
#' @param color A column of the cells, or a gene.
#' @param basis The reduction to draw on. By default the UMAP, or else the atlas's own.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' PlotAtlasCharts(cells)
#' @export
PlotAtlasCharts <- function(object, color = NULL, basis = NULL, atlas_key = "atlas",
                            group.by = NULL, # nolint: object_name_linter.
                            gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  where <- atlas_space(object, atlas_key)
  A <- where$atlas
  on <- canvas(object, where, basis)
  chart_column <- paste0(atlas_key, "_chart")
  chart <- factor(cell_column(object, chart_column, where$cells), seq_len(A$n_charts))
  centres <- data.frame(lapply(on$xy, tapply, chart, stats::median), chart = levels(chart))
  edges <- atlas_edges(A)
  links <- data.frame(centres[edges[, 1], 1:2], to = centres[edges[, 2], 1:2], row.names = NULL)
  # A subset may have no cell in a chart.
  centres <- stats::na.omit(centres)
  embedding_plot(on, sprintf("%d charts of dimension %d", A$n_charts, A$dim)) +
    cell_layers(object, on, color %||% chart_column, gene_symbols, legend = !is.null(color)) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$to.x, yend = .data$to.y), stats::na.omit(links),
      linewidth = 0.25, alpha = 0.4
    ) +
    ggplot2::geom_point(data = centres, shape = 21, fill = "white", size = 4.5, stroke = 0.3) +
    ggplot2::geom_text(ggplot2::aes(label = .data$chart), centres, size = 2.3)
}

#' Plot the evidence for the data's dimension
#'
#' Draws the spread along each local principal axis against the neighbourhood's radius. Tangent
#' directions grow with the radius, and noise stays level.
#' @inheritParams shared_arguments
#' @param data The result of [atlas_estimate_dimension()], a Seurat object or a
#'   SingleCellExperiment.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' PlotAtlasSpectrum(atlas_estimate_dimension(atlas_sample(atlas_klein_bottle(), 2000)))
#' @export
PlotAtlasSpectrum <- function(data, atlas_key = "atlas") {
  needs("ggplot2")
  if (!inherits(data, "atlas_dimension")) {
    params <- records(a_container(data, "data"))[[atlas_key]]$params
    data <- atlas_estimate_dimension(cells_in(data, params$reduction %||% "pca", params$dims)$X)
  }
  axis <- c(col(data$spectrum))
  lines <- data.frame(
    x = data$scales, y = c(data$spectrum), axis = axis,
    kind = factor(axis > data$dim, c(FALSE, TRUE), c("tangent", "other"))
  )
  ggplot2::ggplot(lines, ggplot2::aes(.data$x, .data$y, group = .data$axis, colour = .data$kind)) +
    ggplot2::geom_line() +
    ggplot2::scale_colour_manual(NULL, values = c(tangent = "steelblue", other = "grey75")) +
    ggplot2::labs(
      x = "radius of the neighbourhood", y = "standard deviation along each axis",
      title = paste0("dimension ", data$dim, if (!data$clear) " (no clear gap)")
    ) +
    ggplot2::theme_classic()
}
