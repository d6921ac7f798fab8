#' Plot the branches
#'
#' * `PlotAtlasBranches()` draws the graph of [RunAtlasBranches()] over the cells, each branch
#'   through the middle of its own.
#' * `PlotAtlasTree()` draws it as a tree along pseudotime, each cell beside its branch. The height
#'   of a cell means nothing more. The cells of a cycle lie round it in the order of their phase,
#'   and those with no branch or no pseudotime are left out.
#'
#' A branch that leads to one end has the colour of that end's cell type, which is Seurat's default
#' one. It is thinner the less support it has, and dashed below 75%. An end's support follows its
#' name unless it is full.
#' @inheritParams PlotAtlasCharts
#' @param key The `key_added` of [RunAtlasBranches()], if it had one.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5, groupby = "groups")
#' PlotAtlasBranches(cells, "groups")
#' PlotAtlasTree(cells, "MS4A1")
#' @export
PlotAtlasBranches <- function(object, color = NULL, basis = NULL, key = "atlas",
                              group.by = NULL, # nolint: object_name_linter.
                              gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  graph <- laid_out_graph("branches", object, basis, key)
  embedding_plot(graph$on, "branches") +
    cell_layers(object, graph$on, color, gene_symbols, faint = TRUE) +
    graph_layers(graph, graph$on$xy, arrows = graph$from != graph$to)
}

#' @rdname PlotAtlasBranches
#' @export
PlotAtlasTree <- function(object, color = NULL, key = "atlas",
                          group.by = NULL, # nolint: object_name_linter.
                          gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  graph <- laid_out_graph("tree", object, NULL, key)
  on <- graph$on
  placed <- is.finite(graph$cells[, 1])
  on$xy <- data.frame(x = graph$cells[placed, 1], y = graph$cells[placed, 2])
  on$cells <- on$cells[placed]
  # A cycle may reach left of the first cell, where there is no time to show.
  breaks <- pretty(graph$times)
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x, .data$y)) +
    ggplot2::theme_classic() +
    cell_layers(object, on, color, gene_symbols, faint = TRUE) +
    graph_layers(graph, on$xy, arrows = graph$nodes$x[graph$from] > graph$nodes$x[graph$to]) +
    ggplot2::scale_x_continuous(breaks = breaks, expand = ggplot2::expansion(c(0.05, name_room))) +
    ggplot2::scale_y_continuous(breaks = NULL, expand = ggplot2::expansion(add = 0.25)) +
    ggplot2::labs(x = "pseudotime", y = NULL, title = "tree") +
    ggplot2::theme(axis.line.y = ggplot2::element_blank())
}

# The share of a tree's width that is added on its right, for the names of the ends.
name_room <- 0.27

# The stored branches, with the places of their nodes, curves and cells in a figure.
laid_out_graph <- function(figure, object, basis, key) {
  if (!is_name(key)) wrong_kind("key", key, "pass one name")
  record <- GetAtlasBranches(object, paste0(key, "_branches"))
  where <- stored_space(object, record$params$atlas_key)
  on <- canvas(object, where, basis)
  edges <- record$edges
  nodes <- record$nodes
  own <- function(name) cell_column(object, name, on$cells)
  phase <- paste0(record$params$atlas_key, "_phase")
  times <- own(paste0(key, "_pseudotime"))
  from <- match(edges$from, nodes$name)
  to <- match(edges$to, nodes$name)
  found <- lay_out(figure, on$xy, place_points(on, where, record$points), list(
    input("edges", cbind(from, to)),
    column("branch", match(own(paste0(key, "_branch")), edges$branch, 0L)),
    input("times", cbind(times, if (phase %in% colnames(cell_table(object))) own(phase) else NaN))
  ))
  nodes[c("x", "y")] <- found$points
  nodes$color <- lineage_colors(object, nodes$name, key)
  edges$color <- ifelse(found$end > 0, nodes$color[pmax(found$end, 1)], trunk_color)
  list(
    on = on, edges = edges, nodes = nodes, from = from, to = to, curves = found$curves,
    cells = found$cells, times = times[is.finite(times)]
  )
}

# The shape, size and fill of each kind of node. An end is filled with its own colour.
node_marks <- data.frame(
  shape = c(21, 21, 23, 22, 21), size = c(3.4, 2, 2.4, 3.4, 3.4),
  fill = c("white", "#404040", "white", "gold", "grey50"),
  row.names = c("root", "fork", "merge", "cycle", "end")
)

# A branch is drawn this wide, in ggplot2's units, at no support and at full support.
thinnest_branch <- 0.2
widest_branch <- 1.4
# It is dashed below this support, where a quarter of the resamples lack it.
doubtful_support <- 0.75

branch_width <- function(support) thinnest_branch + (widest_branch - thinnest_branch) * support^2
branch_dashes <- function(support) ifelse(support < doubtful_support, "32", "solid")
percent <- function(share) sprintf("%.0f%%", 100 * share)

graph_layers <- function(graph, cells, arrows) {
  edges <- graph$edges
  lines <- lapply(seq_len(nrow(edges)), function(i) {
    data.frame(x = graph$curves[i, , 1], y = graph$curves[i, , 2])
  })
  ends <- graph$nodes[graph$nodes$kind == "end", ]
  support <- percent(ends$support)
  names <- ifelse(support == "100%", ends$name, sprintf("%s (%s)", ends$name, support))
  list(
    Map(curve_layers, lines, edges$color, branch_width(edges$support), branch_dashes(edges$support),
        arrows),
    node_layers(graph$nodes),
    support_legend(min(1, edges$support), graph$nodes[1, ]),
    name_points(names, ends, cells, do.call(rbind, lines)),
    # Three legends must fit beside one panel.
    ggplot2::theme(
      legend.key.height = ggplot2::unit(12, "pt"), legend.margin = ggplot2::margin(0, 5, 0, 5)
    )
  )
}

node_layers <- function(nodes) {
  marks <- node_marks[rownames(node_marks) %in% nodes$kind, ]
  own <- marks[match(nodes$kind, rownames(marks)), ]
  key <- ggplot2::guide_legend(override.aes = as.list(marks[c("size", "fill")]), order = 2)
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$kind), nodes,
      size = own$size, fill = ifelse(nodes$kind == "end", nodes$color, own$fill)
    ),
    ggplot2::scale_shape_manual(NULL, values = marks$shape, limits = rownames(marks), guide = key)
  )
}

# Keys for full support and for the least, from segments of no length at a node.
support_legend <- function(least, node) {
  levels <- c(1, least)[!duplicated(percent(c(1, least)))]
  keys <- data.frame(x = node$x, y = node$y, support = percent(levels))
  segments <- ggplot2::aes(xend = .data$x, yend = .data$y, linetype = .data$support)
  key <- ggplot2::guide_legend(override.aes = list(linewidth = branch_width(levels)), order = 3)
  list(
    ggplot2::geom_segment(segments, keys, colour = trunk_color),
    ggplot2::scale_linetype_manual(
      values = branch_dashes(levels), limits = keys$support, guide = key
    )
  )
}
