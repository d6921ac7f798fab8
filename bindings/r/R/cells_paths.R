#' Follow RNA velocity on the atlas
#'
#' Fits a field to the cells' velocities, and follows it from each of the `start` cells.
#' @inheritParams shared_arguments
#' @inheritParams atlas_integrate
#' @param start Cells, by type, names, numbers, a mask, or values of columns like
#'   `list(cell_type = "Ductal")`. By default, 200 evenly spaced cells.
#' @param direction `"forward"`, `"backward"` or `"both"`.
#' @param key,key_added The key of the paths.
#' @param ... Passed to [atlas_integrate()].
#' @return `RunAtlasTrajectories()` gives the object with the paths stored, and with the column
#'   `atlas_paths_final_type` at the start cells.
#'
#'   `GetAtlasTrajectories()` gives those paths: the fields of [atlas_integrate()], the names of the
#'   `start` cells, each point's `nearest` cell and `distance` to it, each path's `final_type`, the
#'   `field`'s bytes and the `params`. With `direction = "both"`, times run from `-t_end` to
#'   `t_end`, and `status` is that of the forward half, beside `status_backward`.
#'
#'   `GetAtlasField()` gives the field that is fitted to `velocity`.
#' @seealso [PlotAtlasTrajectories()], [RunAtlasFates()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- -SeuratObject::Embeddings(cells, "pca") # made up: towards the middle
#' cells <- RunAtlasTrajectories(cells, start = 1:3, t_end = 1, n_steps = 4, velocity = velocity)
#' GetAtlasTrajectories(cells)$nearest
#' GetAtlasExpression(cells, "MS4A1")[, , 1]
#' @export
RunAtlasTrajectories <- function(object, start = NULL, t_end = NULL, n_steps = 500,
                                 direction = "forward", velocity = NULL, field = NULL, noise = 0,
                                 groupby = NULL, seed = 0, atlas_key = "atlas", key_added = NULL,
                                 verbose = TRUE, n_threads = NULL, ...,
                                 group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "paths")
  one_of("direction", direction, c("forward", "backward", "both"))
  if (is.numeric(t_end) && isTRUE(t_end < 0)) {
    t_end <- -t_end
    if (direction != "both") direction <- "backward"
  }
  start <- start %||% where$cells[evenly(length(where$cells), 200)]
  rows <- select_cells(object, where, start, "start", groupby)
  groupby <- type_column(object, groupby, start)
  types <- cell_types(object, groupby, where$cells)
  flow <- find_field(object, where, field, velocity, seed, n_threads)
  follow <- function(backward, seed) {
    atlas_integrate(where$atlas, flow$field, coordinates(where, rows), t_end, n_steps,
      noise = noise, seed = seed, backward = backward, n_threads = n_threads, ...
    )
  }
  paths <- follow(direction == "backward", seed)
  if (direction == "both") paths <- join_paths(follow(TRUE, seed + 1), paths)
  paths <- with_nearest_cells(paths, where, types, n_threads)
  paths$start <- where$cells[rows]
  if (!is.function(flow$field)) paths$field <- atlas_to_bytes(flow$field)
  paths$fingerprint <- flow$fingerprint
  t_end <- max(abs(paths$times))
  paths$params <- c(flow$params, list(
    atlas_key = atlas_key, reduction = where$reduction, dims = where$dims,
    t_end = t_end, direction = direction, noise = noise, groupby = groupby, seed = seed
  ))
  if (flag("verbose", verbose)) {
    message(sprintf("%d paths along %s, %s for a time of %.4g", length(rows), flow$text,
                    direction, t_end))
  }
  if (!is.null(types)) {
    column <- stats::setNames(list(paths$final_type), paste0(key, "_final_type"))
    object <- set_columns(object, paths$start, column)
  }
  set_record(object, key, unclass(paths))
}

evenly <- function(n, most) as.integer(seq(1, n, length.out = min(n, most)))

# Puts the past before the future. Both begin with time 0, which is kept once.
join_paths <- function(backward, forward) {
  past <- rev(seq_along(backward$times)[-1])
  times <- c(backward$times[past], forward$times)
  sizes <- dim(forward$points)
  points <- array(0, c(sizes[1], length(times), sizes[3]), dimnames(forward$points))
  points[, seq_along(past), ] <- backward$points[, past, ]
  points[, -seq_along(past), ] <- forward$points
  forward$charts <- cbind(backward$charts[, past, drop = FALSE], forward$charts)
  forward[c("points", "times", "status_backward")] <- list(points, times, backward$status)
  forward
}

# All the points of some paths, as one batch: an array of paths x times x D already lies so.
path_points <- function(points) new_input(points, prod(dim(points)[1:2]), seq_len(dim(points)[3]))

nearest_cells <- function(where, points, n_threads = NULL) {
  engine("atl_nearest_cells", list(where$X, path_points(points)), n_threads = n_threads)$arrays
}

# Carries values known at the cells to the points of some paths.
interpolate <- function(where, values, points) {
  arguments <- list(where$X, input("values", values), path_points(points))
  engine("atl_interpolate", arguments)$arrays$values
}

type_codes <- function(types) column("types", replace(as.integer(types), is.na(types), 0L))

nearest_types <- function(where, types, points, n_threads) {
  arguments <- list(where$X, type_codes(types), input("points", points))
  found <- engine("atl_nearest_types", arguments, n_threads = n_threads)
  factor(found$arrays$type, seq_len(nlevels(types)), levels(types))
}

with_nearest_cells <- function(paths, where, types, n_threads) {
  found <- nearest_cells(where, paths$points, n_threads)
  by_path <- function(values) {
    matrix(values, nrow(paths$points), dimnames = list(rownames(paths$points), NULL))
  }
  # Names, not numbers, for a subset of the object carries the record along.
  paths$nearest <- by_path(where$cells[found$cell])
  paths$distance <- by_path(found$distance)
  if (!is.null(types)) {
    last <- path_points(paths$points[, length(paths$times), , drop = FALSE])
    final <- nearest_types(where, types, last, n_threads)
    paths$final_type <- stats::setNames(final, rownames(paths$points))
  }
  paths
}

paths_space <- function(object, paths) {
  if (is.null(paths$params$reduction)) {
    return(atlas_space(object, paths$params$atlas_key))
  }
  cells_in(object, paths$params$reduction, paths$params$dims)
}

#' @rdname RunAtlasTrajectories
#' @export
GetAtlasTrajectories <- function(object, key = "atlas_paths") {
  structure(reviewed(object, "integrate", key, "points"), class = "atlas_trajectories")
}

#' @rdname RunAtlasTrajectories
#' @export
GetAtlasField <- function(object, velocity = NULL, atlas_key = "atlas", seed = 0,
                          n_threads = NULL, verbose = FALSE) {
  where <- c(stored_space(object, atlas_key), key = atlas_key)
  flow <- kernel_field(object, where, NULL, velocity, seed, n_threads)
  if (flag("verbose", verbose)) message("the field of ", flow$text)
  flow$field
}
