#' Plot trajectories
#'
#' * `PlotAtlasTrajectories()` draws paths over the cells, each from a white dot and in the colour
#'   of the cell type in which it ends. In the atlas's own reduction they are exact. On another a
#'   path is smoothed along its nearest cells, so it may cross a gap that only the embedding has.
#' * `PlotAtlasGenes()` draws expression along one `path`, or its median and quartiles over paths.
#' * `PlotAtlasDistances()` draws the distance to the nearest cell over time, beside that of paths
#'   that ignore the atlas. The dashed line is the cells' mean distance from the surface.
#' @inheritParams PlotAtlasCharts
#' @inheritParams GetAtlasExpression
#' @param max_paths The most paths to draw.
#' @param genes Names of genes.
#' @param path The number of one path.
#' @param n_times The number of times at which to draw distances.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- -SeuratObject::Embeddings(cells, "pca") # made up: towards the middle
#' cells <- RunAtlasTrajectories(cells, 1:10, t_end = 1, n_steps = 20, velocity = velocity)
#' PlotAtlasTrajectories(cells, color = "groups")
#' PlotAtlasGenes(cells, c("MS4A1", "S100A9"))
#' PlotAtlasDistances(cells, n_times = 4)
#' @export
PlotAtlasTrajectories <- function(object, color = NULL, basis = NULL, max_paths = 40,
                                  key = "atlas_paths",
                                  group.by = NULL, # nolint: object_name_linter.
                                  gene_symbols = NULL) {
  color <- column_meant(object, NULL, group.by) %||% color
  paths <- GetAtlasTrajectories(object, key)
  where <- paths_space(object, paths)
  on <- canvas(object, where, basis)
  chosen <- evenly(nrow(paths$points), a_count("max_paths", max_paths))
  points <- paths$points[chosen, , , drop = FALSE]
  n <- nrow(points)
  ends <- as.character(paths$final_type %||% NA)[chosen]
  types <- sort(unique(ends))
  colors <- lineage_colors(object, types, paths$params$atlas_key, paths$params$groupby)
  own <- ifelse(is.na(ends), trunk_color, colors[ends])
  told <- length(types) == 0 || identical(color, paths$params$groupby)
  lines <- data.frame(
    trace_lines(on, where, points),
    path = seq_len(n), time = rep(paths$times, each = n), end = ends
  )
  embedding_plot(on, sprintf("%d of %d trajectories", n, nrow(paths$points))) +
    cell_layers(object, on, color, gene_symbols, faint = TRUE) +
    ggplot2::geom_path(ggplot2::aes(group = .data$path), lines,
      colour = own[lines$path], linewidth = 0.4, alpha = 0.85
    ) +
    ggplot2::geom_point(data = lines[lines$time == 0, ], shape = 21, fill = "white", size = 1.6) +
    ggplot2::geom_point(ggplot2::aes(fill = .data$end), utils::tail(lines, n),
      shape = 21, size = 1.8
    ) +
    ggplot2::scale_fill_manual("ends in",
      values = c(colors, trunk_color), breaks = types, na.value = trunk_color,
      guide = if (told) "none" else "legend"
    )
}

a_count <- function(name, value) {
  if (!is.numeric(value) || !isTRUE(value >= 1)) bad_input("%s must be one number from 1", name)
  value
}

#' @rdname PlotAtlasTrajectories
#' @export
PlotAtlasGenes <- function(object, genes, path = NULL, method = NULL, key = "atlas_paths",
                           gene_symbols = NULL) {
  needs("ggplot2")
  paths <- GetAtlasTrajectories(object, key)
  n <- nrow(paths$points)
  chosen <- positions("path", path %||% evenly(n, 100), n)
  values <- GetAtlasExpression(object, genes, chosen, method, key, gene_symbols = gene_symbols)
  quartiles <- matrix(apply(values, 2:3, stats::quantile, 1:3 / 4, names = FALSE), 3)
  curves <- data.frame(
    time = paths$times, gene = factor(rep(genes, each = length(paths$times)), unique(genes)),
    low = quartiles[1, ], expression = quartiles[2, ], high = quartiles[3, ]
  )
  band <- ggplot2::aes(ymin = .data$low, ymax = .data$high, fill = .data$gene)
  ggplot2::ggplot(curves, ggplot2::aes(.data$time, .data$expression)) +
    ggplot2::geom_ribbon(band, alpha = 0.2) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$gene)) +
    ggplot2::theme_classic()
}

#' @rdname PlotAtlasTrajectories
#' @export
PlotAtlasDistances <- function(object, n_times = 10, key = "atlas_paths") {
  needs("ggplot2")
  paths <- GetAtlasTrajectories(object, key)
  if (is.null(paths[["field"]])) {
    bad_input("the paths followed a function; call RunAtlasTrajectories() with a fitted field")
  }
  atlas_key <- paths$params$atlas_key
  where <- atlas_space(object, atlas_key)
  onward <- seq(match(0, paths$times), length(paths$times))
  times <- paths$times[onward]
  starts <- matrix(paths$points[, onward[1], ], nrow(paths$points))
  ambient <- atlas_integrate(where$atlas, atlas_from_bytes(paths$field), starts,
    t_end = times[length(times)], n_steps = length(times) - 1, ambient = TRUE
  )
  at <- evenly(length(times), a_count("n_times", n_times) + 1)[-1]
  gaps <- data.frame(
    time = factor(rep(times[at], each = nrow(starts)), times[at], sprintf("%.3g", times[at])),
    side = rep(c("ambient", "atlas"), each = nrow(starts) * length(at)),
    distance = c(
      nearest_cells(where, ambient$points[, at, , drop = FALSE])$distance,
      paths$distance[, onward[at]]
    )
  )
  residual <- mean(cell_column(object, paste0(atlas_key, "_residual"), where$cells))
  ggplot2::ggplot(gaps, ggplot2::aes(.data$time, .data$distance, colour = .data$side)) +
    ggplot2::geom_boxplot(outlier.size = 0.4) +
    ggplot2::geom_hline(yintercept = residual, linetype = "dashed", colour = "grey50") +
    ggplot2::scale_colour_manual(NULL, values = c(ambient = "steelblue", atlas = "firebrick")) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(y = "distance to the nearest cell") +
    ggplot2::theme_classic()
}

#' Plot fates
#'
#' Colours the cells by the probability of each fate, one panel a type, in that type's colour.
#' @inheritParams PlotAtlasCharts
#' @param types By default the terminal ones, or else all that some cell reaches with 5%.
#' @param ncols The most panels in a row.
#' @param key The key under which [RunAtlasFates()] stored the fates.
#' @param groupby A column of clusters. With it, one panel has each fate's mean probability in each.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- -SeuratObject::Embeddings(cells, "pca") # made up: towards the middle
#' PlotAtlasFates(RunAtlasFates(cells, 1:20, groupby = "groups", n_paths = 5, velocity = velocity))
#' @export
PlotAtlasFates <- function(object, types = NULL, basis = NULL, ncols = 4, key = "atlas_fates",
                           groupby = NULL, group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  fates <- GetAtlasFates(object, key)
  table <- fates$probability
  highest <- apply(table, 2, max, 0, na.rm = TRUE)
  types <- types %||% fates$params$terminal %||% names(which(highest >= min(0.05, max(highest))))
  types <- unique(as.character(types))
  if (length(types) == 0 || !all(types %in% colnames(table))) {
    bad_input("types has %s; the fates are %s", listing(types), listing(colnames(table), 30))
  }
  if (!is.null(groupby)) {
    clusters <- cell_column(object, groupby, rownames(table))
    return(mean_fates_plot(table[, types, drop = FALSE], clusters, groupby))
  }
  on <- canvas(object, atlas_space(object, fates$params$atlas_key), basis)
  n <- nrow(on$xy)
  cells <- data.frame(on$xy,
    type = factor(rep(types, each = n), types), row.names = NULL,
    probability = c(table[match(on$cells, rownames(table)), types])
  )
  cells <- cells[order(cells$probability, na.last = FALSE), ]
  colors <- lineage_colors(object, types, fates$params$atlas_key, fates$params$groupby)
  bar <- if (length(colors) == 1) colors[[1]] else trunk_color
  known <- !is.na(cells$probability)
  top <- max(0.05, cells$probability[known])
  cells$shade <- "grey80"
  paleness <- palest * (1 - pmax(cells$probability[known], 0) / top)
  cells$shade[known] <- shade(colors[as.integer(cells$type[known])], paleness)
  embedding_plot(on) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$shade, fill = .data$probability), cells,
      size = dot_size(2 * n), shape = 16
    ) +
    ggplot2::scale_colour_identity() +
    # The panels differ in hue, so their one bar shows only its depth.
    ggplot2::scale_fill_gradient(low = shade(bar, palest), high = bar, limits = c(0, top)) +
    ggplot2::facet_wrap("type", ncol = min(length(types), a_count("ncols", ncols))) +
    ggplot2::theme(strip.background = ggplot2::element_blank())
}

mean_fates_plot <- function(fates, clusters, groupby) {
  needs("ggplot2")
  by <- list(cluster = rep(factor(clusters), ncol(fates)), fate = col(fates, as.factor = TRUE))
  means <- stats::na.omit(as.data.frame.table(tapply(fates, by, mean, na.rm = TRUE)))
  ggplot2::ggplot(means, ggplot2::aes(.data$fate, .data$cluster, fill = .data$Freq)) +
    ggplot2::geom_tile() +
    ggplot2::geom_text(ggplot2::aes(label = sprintf("%.2f", .data$Freq)),
      colour = ifelse(means$Freq > 0.6, "white", "black"), size = 3
    ) +
    ggplot2::scale_fill_gradient("mean\nprobability", low = "white", high = "#08306b") +
    ggplot2::expand_limits(fill = 0:1) +
    ggplot2::scale_y_discrete(groupby, limits = rev) +
    ggplot2::theme_classic()
}

#' Plot terminal and initial states
#'
#' Draws the terminal states as dots and the initial ones as triangles, with their names, and in the
#' colours of their cell types.
#' @inheritParams PlotAtlasCharts
#' @param key The `key_added` of [RunAtlasTerminalStates()], if it had one.
#' @return A ggplot.
#' @examplesIf all(vapply(c("SeuratObject", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- SeuratObject::Embeddings(cells, "pca") # made up: away from the middle
#' PlotAtlasTerminalStates(RunAtlasTerminalStates(cells, "groups", velocity))
#' @export
PlotAtlasTerminalStates <- function(object, basis = NULL, key = "atlas") {
  record <- reviewed(object, "states", paste0(key, "_states"), "params")
  on <- canvas(object, atlas_space(object, record$params$atlas_key), basis)
  side <- function(kind) {
    state <- as.character(cell_column(object, paste0(key, "_", kind), on$cells))
    data.frame(on$xy, state, kind)[!is.na(state), ]
  }
  states <- rbind(side("terminal"), side("initial"))
  own <- lineage_colors(object, unique(states$state), key)[states$state]
  # Without types both kinds count from "state 1", and a start is no lineage.
  if (!isTRUE(nzchar(record$params$groupby))) own[states$kind == "initial"] <- trunk_color
  centres <- if (nrow(states) > 0) {
    stats::aggregate(states[c("x", "y")], states[c("state", "kind")], stats::median)
  }
  embedding_plot(on) +
    cell_layers(object, on, NULL) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$kind), states, colour = unname(own), size = 2) +
    ggplot2::scale_shape_manual(NULL, values = c(terminal = 16, initial = 17)) +
    name_points(centres$state, centres, on$xy)
}
