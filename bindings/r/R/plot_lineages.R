#' Plot lineages and their genes
#'
#' * `PlotAtlasLineages()` draws each lineage's curve over the cells, from a white dot to its name.
#' * `PlotAtlasDrivers()` draws the first genes of [GetAtlasDrivers()]: their correlations, coloured
#'   by their effects.
#' * `PlotAtlasGeneTrends()` draws [GetAtlasGeneTrends()] with its bands, one panel a gene.
#' @inheritParams PlotAtlasCharts
#' @inheritParams RunAtlasLineages
#' @param key The key under which [RunAtlasLineages()] stored the lineages.
#' @param n_genes The number of genes.
#' @param genes Names of genes.
#' @param ncols The most panels in a row.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' cells <- RunAtlasLineages(cells, start = 1, terminal = c("g1", "g2"), groupby = "groups")
#' PlotAtlasLineages(cells, "groups")
#' PlotAtlasDrivers(cells, "g1")
#' PlotAtlasGeneTrends(cells, c("MS4A1", "S100A9"))
#' @export
PlotAtlasLineages <- function(object, color = NULL, basis = NULL, key = "atlas_lineages") {
  record <- GetAtlasLineages(object, key)
  where <- atlas_space(object, record$params$atlas_key)
  on <- canvas(object, where, basis)
  lines <- data.frame(place_points(on, where, record$curves), lineage = rownames(record$curves))
  tips <- utils::tail(lines, nrow(record$curves))
  embedding_plot(on, "lineages") +
    cell_layers(object, on, color) +
    ggplot2::geom_path(ggplot2::aes(group = .data$lineage), lines, linewidth = 0.6) +
    end_marks(utils::head(lines, nrow(tips)), tips, 2.5) +
    ggplot2::geom_label(ggplot2::aes(label = .data$lineage), tips,
      hjust = "inward", vjust = -0.4, size = 3, alpha = 0.7
    )
}

#' @rdname PlotAtlasLineages
#' @export
PlotAtlasDrivers <- function(object, fate, n_genes = 15, cells = NULL, assay = NULL,
                             atlas_key = "atlas") {
  needs("ggplot2")
  ranked <- GetAtlasDrivers(object, fate, cells, assay, atlas_key = atlas_key, verbose = FALSE)
  first <- utils::head(ranked, a_count("n_genes", n_genes))
  first$gene <- factor(rownames(first), rev(rownames(first)))
  ggplot2::ggplot(first, ggplot2::aes(.data$correlation, .data$gene)) +
    ggplot2::geom_segment(ggplot2::aes(xend = 0, yend = .data$gene), colour = "grey80") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$effect), size = 3) +
    ggplot2::scale_colour_viridis_c("difference in\nexpression") +
    ggplot2::labs(x = "correlation with the fate's probability", y = NULL) +
    ggplot2::ggtitle(paste("drivers of", fate)) +
    ggplot2::theme_classic()
}

#' @rdname PlotAtlasLineages
#' @export
PlotAtlasGeneTrends <- function(object, genes, assay = NULL, ncols = 4, key = "atlas_lineages") {
  needs("ggplot2")
  trends <- GetAtlasGeneTrends(object, unique(genes), assay, key = key)
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$lineage)
  ggplot2::ggplot(trends, ggplot2::aes(.data$pseudotime, .data$mean)) +
    ggplot2::geom_ribbon(band, alpha = 0.2) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$lineage)) +
    ggplot2::facet_wrap("gene", ncol = a_count("ncols", ncols), scales = "free_y") +
    ggplot2::labs(y = "expression") +
    ggplot2::theme_classic() +
    ggplot2::theme(strip.background = ggplot2::element_blank())
}
