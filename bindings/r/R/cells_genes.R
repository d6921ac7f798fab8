# The link between genes and a reduction.

# Splits items into runs of which a dense block with `width` values an item stays small.
blocks <- function(items, width) {
  unname(split(items, (seq_along(items) - 1) %/% max(1, 2^23 %/% width)))
}

# Returns the affine map from expression to a space, or NULL if there is none. Objects do not record
# whether PCA saw scaled genes, so each possibility is tried on some of the cells.
gene_map <- function(object, where) {
  values <- gene_loadings(object, where$reduction)
  genes <- rownames(values)
  if (is.null(values) || ncol(values) < max(where$dims) || !all(genes %in% gene_names(object))) {
    return(NULL)
  }
  moments <- do.call(cbind, lapply(blocks(genes, length(where$cells)), function(some) {
    expression <- read_genes(object, some, where$cells)
    rbind(mean = colMeans(expression), sd = apply(expression, 2, stats::sd))
  }))
  map <- list(
    genes = genes, loadings = values[, where$dims, drop = FALSE], mean = moments["mean", ],
    center = colMeans(where$scores)[where$dims]
  )
  some <- where$cells[evenly(length(where$cells), 200)]
  expression <- read_genes(object, genes, some)
  truth <- sweep(coordinates(where, some), 2, map$center)
  candidates <- lapply(list(1, ifelse(moments["sd", ] > 0, moments["sd", ], 1)), function(scale) {
    c(map, list(scale = rep_len(scale, length(genes))))
  })
  errors <- vapply(candidates, function(candidate) {
    mapped <- sweep(to_scores(candidate, expression), 2, map$center)
    stats::median(rowSums((mapped - truth)^2)) / stats::median(rowSums(truth^2))
  }, 0)
  # Seurat clips scaled values, so even the right map is not exact.
  if (isTRUE(min(errors) < 0.25^2)) candidates[[which.min(errors)]]
}

to_scores <- function(map, expression, n_threads = NULL) {
  rows_of(name = "points", engine("atl_pca_scores", n_threads = n_threads, list(
    input("the expression", expression), input("loadings", map$loadings / map$scale),
    column("mean", unname(map$mean)), column("center", unname(map$center))
  )))
}

to_expression <- function(map, genes, points) {
  rows <- match(genes, map$genes)
  engine("atl_pca_expression", list(
    points, input("loadings", map$loadings[rows, , drop = FALSE] * map$scale[rows]),
    column("mean", map$mean[rows]), column("center", map$center)
  ))$arrays$values
}

# The coordinates of an object's cells in the space of a reference.
scores_in <- function(known, reference, object, n_threads) {
  map <- gene_map(reference, known)
  if (is.null(map)) {
    bad_input(
      "no loadings lead from the reference's expression to \"%s\"; %s", known$reduction,
      "put the cells in its space first, as Seurat::MapQuery does, and pass that as reduction"
    )
  }
  absent <- setdiff(map$genes, gene_names(object))
  if (length(absent) > 0) {
    bad_input("the object lacks genes of the reference's PCA: %s", listing(absent, 5))
  }
  cells <- cell_names(object) %||% bad_input("the cells have no names; set colnames(object) first")
  do.call(rbind, lapply(blocks(cells, length(map$genes)), function(some) {
    to_scores(map, read_genes(object, map$genes, some), n_threads)
  }))
}

#' The expression of genes along the stored trajectories
#'
#' @inheritParams shared_arguments
#' @param genes Names of genes; by default, all.
#' @param paths The numbers of some of the paths; by default, all.
#' @param method `"loadings"` inverts the PCA, and is the default if every gene has a loading.
#'   `"neighbors"` averages the nearest cells.
#' @param key The key under which [RunAtlasTrajectories()] stored the paths.
#' @return An array of paths x times x genes, in the units of Seurat's `data` or of `logcounts`.
#' @seealso [PlotAtlasGenes()]
#' @inherit RunAtlasTrajectories examples
#' @export
GetAtlasExpression <- function(object, genes = NULL, paths = NULL, method = NULL,
                               key = "atlas_paths") {
  record <- GetAtlasTrajectories(object, key)
  where <- paths_space(object, record)
  n <- nrow(record$points)
  points <- record$points[positions("paths", paths %||% seq_len(n), n), , , drop = FALSE]
  genes <- genes %||% gene_names(object)
  absent <- setdiff(genes, gene_names(object))
  if (length(absent) > 0) bad_input("genes has %s, which the object lacks", listing(absent, 5))
  if (length(genes) == 0) bad_input("there are no genes; use an object that holds expression")
  if (!is.null(method)) one_of("method", method, c("loadings", "neighbors"))
  covered <- all(genes %in% rownames(gene_loadings(object, where$reduction)))
  map <- if (covered && !identical(method, "neighbors")) gene_map(object, where)
  if (is.null(map) && identical(method, "loadings")) {
    bad_input("no loadings lead to some of the genes; pass method = \"neighbors\"")
  }
  values <- if (is.null(map)) {
    known <- read_genes(object, unique(genes), where$cells)
    interpolate(where, known[, genes, drop = FALSE], points)
  } else {
    to_expression(map, genes, path_points(points))
  }
  array(values, c(dim(points)[1:2], length(genes)), list(rownames(points), NULL, genes))
}
