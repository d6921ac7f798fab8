#' Plot lineages and their genes
#'
#' * `PlotAtlasLineages()` draws each lineage's curve over the cells, from a white dot to its name.
#' * `PlotAtlasDrivers()` draws the first genes of [GetAtlasDrivers()]: their correlations, coloured
#'   by their effects.
#' * `PlotAtlasGeneTrends()` draws [GetAtlasGeneTrends()] with its bands, one panel a gene. Each
#'   cell is a dot on its likeliest lineage, which is grey if others are nearly as likely.
#'
#' A lineage has the colour of its end's cell type, which is Seurat's default one.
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
PlotAtlasLineages <- function(object, color = NULL, basis = NULL, key = "atlas_lineages",
                              group.by = NULL, # nolint: object_name_linter.
                              gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  record <- GetAtlasLineages(object, key)
  where <- atlas_space(object, record$params$atlas_key)
  on <- canvas(object, where, basis)
  names <- rownames(record$curves)
  lines <- trace_lines(on, where, record$curves)
  colors <- lineage_colors(object, names, record$params$atlas_key)
  tips <- utils::tail(lines, length(names))
  embedding_plot(on, "lineages") +
    cell_layers(object, on, color, gene_symbols, faint = TRUE) +
    Map(curve_layers, split(lines, seq_along(names)), colors) +
    end_marks(utils::head(lines, length(names)), tips, 3.4, colors) +
    name_points(names, tips, on$xy, lines)
}

#' @rdname PlotAtlasLineages
#' @export
PlotAtlasDrivers <- function(object, fate, n_genes = 15, cells = NULL, assay = NULL,
                             atlas_key = "atlas", gene_symbols = NULL) {
  needs("ggplot2")
  ranked <- GetAtlasDrivers(object, fate, cells, assay,
    atlas_key = atlas_key, verbose = FALSE, gene_symbols = gene_symbols
  )
  first <- utils::head(ranked, a_count("n_genes", n_genes))
  first$gene <- factor(rownames(first), rev(rownames(first)))
  own <- unname(lineage_colors(object, fate, atlas_key))
  ggplot2::ggplot(first, ggplot2::aes(.data$correlation, .data$gene)) +
    ggplot2::geom_segment(ggplot2::aes(xend = 0, yend = .data$gene), colour = "grey80") +
    ggplot2::geom_point(ggplot2::aes(fill = .data$effect), colour = own, shape = 21, size = 3) +
    ggplot2::scale_fill_gradient("difference in\nexpression",
      low = shade(own, palest), high = own
    ) +
    ggplot2::labs(x = "correlation with the fate's probability", y = NULL) +
    ggplot2::ggtitle(paste("drivers of", fate)) +
    ggplot2::theme_classic()
}

#' @rdname PlotAtlasLineages
#' @export
PlotAtlasGeneTrends <- function(object, genes, assay = NULL, ncols = 4, key = "atlas_lineages",
                                gene_symbols = NULL) {
  needs("ggplot2")
  trends <- GetAtlasGeneTrends(object, unique(genes), assay, key = key, gene_symbols = gene_symbols)
  # The trends have already warned of a result that is out of date.
  record <- suppressWarnings(GetAtlasLineages(object, key))
  colors <- lineage_colors(object, levels(trends$lineage), record$params$atlas_key)
  cells <- trend_cells(object, unique(genes), assay, record, gene_symbols)
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$lineage)
  ggplot2::ggplot(trends, ggplot2::aes(.data$pseudotime, .data$mean)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$lineage), cells,
      size = dot_size(nrow(cells) / nlevels(cells$gene)) / 2, shape = 16, alpha = 0.3,
      show.legend = FALSE
    ) +
    ggplot2::geom_ribbon(band, alpha = 0.25) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$lineage), linewidth = 0.8) +
    ggplot2::scale_colour_manual(
      values = colors, breaks = names(colors), na.value = "grey65", aesthetics = c("colour", "fill")
    ) +
    ggplot2::facet_wrap("gene", ncol = a_count("ncols", ncols), scales = "free_y") +
    ggplot2::labs(y = "expression") +
    ggplot2::theme_classic() +
    ggplot2::theme(strip.background = ggplot2::element_blank())
}

# A cell is in no one lineage if another has this share of its greatest weight.
shared_weight <- 0.5

# The cells' expression of each gene, at their times in their likeliest lineages.
trend_cells <- function(object, genes, assay, record, gene_symbols) {
  where <- stored_space(object, record$params$atlas_key)
  weights <- at_cells(record$weights, where$cells)
  weights[is.na(weights)] <- 0
  own <- cbind(seq_along(where$cells), max.col(weights, "first"))
  shared <- rowSums(weights >= shared_weight * weights[own]) > 1
  assay <- assay_for(object, where$reduction, genes, assay)
  held <- main_matrix(object, assay)
  names <- gene_names(object, assay, gene_symbols)
  genes <- genes %||% names
  cells <- data.frame(
    pseudotime = at_cells(record$pseudotime, where$cells)[own],
    lineage = factor(replace(colnames(weights)[own[, 2]], shared, NA), colnames(weights)),
    gene = factor(rep(genes, each = nrow(own)), genes),
    mean = c(gene_reader(held, where$cells)(own[, 1], match(genes, names)))
  )
  cells[is.finite(cells$pseudotime + cells$mean), ]
}
