discovery_level <- 0.05
# A heatmap names its rows if there are no more than so many, and a volcano so many of its genes.
named_rows <- 80
named_genes <- 8
lower_color <- "#3b4cc0"
higher_color <- "#b40426"

#' Plot genes in the order of their peaks
#'
#' Draws the trends of genes along a lineage, each from 0 to 1.
#' @inheritParams GetAtlasDynamicGenes
#' @param lineage The name of a lineage.
#' @param genes By default, the first that [GetAtlasDynamicGenes()] finds to change along it.
#' @param n_genes The number of those.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5)
#' PlotAtlasHeatmap(cells, GetAtlasLineages(cells)$names[1], c("MS4A1", "S100A9", "PPBP"))
#' @export
PlotAtlasHeatmap <- function(object, lineage, genes = NULL, n_genes = 50, assay = NULL,
                             gene_symbols = NULL, key = "atlas_lineages") {
  needs("ggplot2")
  one_of("lineage", lineage, stored(object, key, "curves", words$lineages)$names)
  if (is.null(genes)) {
    found <- GetAtlasDynamicGenes(object, NULL, lineage, assay, gene_symbols, key)
    names <- gene_names(object, assay, gene_symbols)
    single <- setdiff(names, names[duplicated(names)])
    genes <- intersect(rownames(found)[found$q_value < discovery_level], single)
    genes <- utils::head(genes, a_count("n_genes", n_genes))
    if (length(genes) == 0) bad_input("no gene changes along \"%s\"; pass genes", lineage)
  }
  genes <- unique(genes)
  trends <- GetAtlasGeneTrends(object, genes, assay, key = key, gene_symbols = gene_symbols)
  trends <- trends[trends$lineage == lineage, ]
  values <- apply(matrix(trends$mean, ncol = length(genes)), 2, function(trend) {
    (trend - min(trend)) / max(diff(range(trend)), .Machine$double.xmin)
  })
  # Of the genes that peak together, the one that is high earlier comes first.
  centres <- colSums(values * seq_len(nrow(values))) / pmax(colSums(values), 1)
  trends$gene <- factor(trends$gene, rev(genes[order(apply(values, 2, which.max), centres)]))
  trends$scaled <- c(values)
  ggplot2::ggplot(trends, ggplot2::aes(.data$pseudotime, .data$gene, fill = .data$scaled)) +
    ggplot2::geom_raster() +
    ggplot2::scale_fill_viridis_c("scaled\nexpression", limits = 0:1) +
    ggplot2::scale_y_discrete(NULL, breaks = if (length(genes) <= named_rows) genes) +
    ggplot2::coord_cartesian(expand = FALSE) +
    ggplot2::ggtitle(paste("genes along", lineage)) +
    ggplot2::theme_classic() +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = 7))
}

#' Plot a comparison of conditions
#'
#' Draws [RunAtlasCompare()] for one condition beside the reference.
#' @inheritParams PlotAtlasFates
#' @param what Some of `"enrichment"`, on the embedding; `"branches"` and `"fates"`, with a dot for
#'   each sample's share; and `"genes"`, their effects against their p-values. By default, all that
#'   there are. A single one can be styled further.
#' @param condition By default, the first.
#' @param key The `key_added` of [RunAtlasCompare()], if it had one.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5)
#' cells$mouse <- paste(cells$groups, 1:2) # made up
#' PlotAtlasCompare(RunAtlasCompare(cells, "groups", "mouse"))
#' @export
PlotAtlasCompare <- function(object, what = NULL, condition = NULL, basis = NULL, ncols = 2,
                             key = "atlas") {
  needs("ggplot2")
  record <- GetAtlasCompare(object, paste0(key, "_compare"))
  conditions <- unique(as.character(record$branches$condition))
  condition <- one_of("condition", as.character(condition %||% conditions[1]), conditions)
  known <- c("enrichment", names(Filter(nrow, record[c("branches", "fates", "genes")])))
  plots <- lapply(what %||% known, function(name) {
    plot <- switch(one_of("what", name, known),
      enrichment = enrichment_plot(object, record, match(condition, conditions), basis),
      genes = volcano_plot(record$genes[record$genes$condition == condition, ]),
      share_plot(record, name, condition)
    )
    plot + ggplot2::ggtitle(name, paste(condition, "against", record$params$reference))
  })
  if (length(plots) == 1) plots[[1]] else side_by_side(plots, a_count("ncols", ncols))
}

enrichment_plot <- function(object, record, column, basis) {
  on <- canvas(object, atlas_space(object, record$params$atlas_key), basis)
  cells <- data.frame(on$xy, value = at_cells(record$enrichment, on$cells)[, column])
  # A scale of at least twofold keeps chance from looking like an effect.
  top <- max(1, abs(cells$value), na.rm = TRUE)
  embedding_plot(on) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$value), cells[order(abs(cells$value)), ],
      size = dot_size(2 * nrow(cells)), shape = 16
    ) +
    ggplot2::scale_colour_gradient2("log2 ratio\nof densities",
      low = lower_color, mid = "grey87", high = higher_color, limits = c(-top, top)
    )
}

share_plot <- function(record, what, condition) {
  changes <- record[[what]][record[[what]]$condition == condition, ]
  kind <- names(changes)[1]
  parts <- as.character(changes[[kind]])
  sides <- c(condition, record$params$reference)
  placed <- function(name, side, share) {
    data.frame(name = factor(name, rev(parts)), side = factor(side, sides), share = share)
  }
  shares <- c(changes$share, changes$reference_share)
  means <- placed(parts, rep(sides, each = length(parts)), shares)
  own <- record$samples[record$samples$kind == kind & record$samples$condition %in% sides, ]
  dots <- placed(own$name, own$condition, own$share)
  ticks <- ifelse(is.na(changes$q_value), parts, sprintf("%s\nq = %.2g", parts, changes$q_value))
  ggplot2::ggplot(means, ggplot2::aes(.data$share, .data$name, fill = .data$side)) +
    ggplot2::geom_col(position = "dodge", width = 0.8, alpha = 0.3) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$side), dots,
      position = ggplot2::position_dodge(0.8), na.rm = TRUE
    ) +
    ggplot2::scale_fill_manual(NULL,
      values = c(higher_color, "grey50"), aesthetics = c("fill", "colour"),
      guide = ggplot2::guide_legend(reverse = TRUE)
    ) +
    ggplot2::scale_y_discrete(NULL, breaks = parts, labels = ticks) +
    ggplot2::xlab(if (kind == "branch") "share of a sample's cells" else "a sample's mean fate") +
    ggplot2::theme_classic()
}

volcano_plot <- function(genes) {
  if (all(is.na(genes$p_value))) {
    first <- utils::head(genes[order(-abs(genes$effect)), ], 2 * named_genes)
    first$gene <- stats::reorder(make.unique(as.character(first$gene)), first$effect)
    return(
      ggplot2::ggplot(first, ggplot2::aes(.data$effect, .data$gene)) +
        ggplot2::geom_col(fill = trunk_color) +
        ggplot2::labs(x = "difference in expression, untested", y = NULL) +
        ggplot2::theme_classic()
    )
  }
  genes <- genes[order(genes$p_value, na.last = NA), ]
  xy <- data.frame(x = genes$effect, y = -log10(pmax(genes$p_value, .Machine$double.xmin)))
  named <- utils::head(which(genes$q_value < discovery_level), named_genes)
  kinds <- c(paste("q <", discovery_level), "the rest")
  marks <- data.frame(xy, kind = kinds[1 + (genes$q_value >= discovery_level)])
  ggplot2::ggplot(marks, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind), shape = 16) +
    ggplot2::scale_colour_manual(NULL, values = stats::setNames(c(higher_color, "grey80"), kinds)) +
    name_points(genes$gene[named], xy[named, ], xy) +
    ggplot2::labs(x = "difference in expression", y = "-log10 p") +
    ggplot2::theme_classic()
}

# One ggplot that shows several. Each is laid out only when it is drawn, on that device.
side_by_side <- function(plots, ncols) {
  ncols <- min(ncols, length(plots))
  places <- seq_along(plots) - 1
  panels <- Map(function(plot, column, row) {
    drawn <- grid::delayGrob(ggplot2::ggplotGrob(plot), list(plot = plot))
    ggplot2::annotation_custom(drawn, column, column + 1, -row - 1, -row)
  }, plots, places %% ncols, places %/% ncols)
  ggplot2::ggplot() +
    panels +
    ggplot2::coord_cartesian(c(0, ncols), c(-ceiling(length(plots) / ncols), 0), expand = FALSE) +
    ggplot2::theme_void()
}
