# An object is a list of plain facts and a handle. The facts are enough to rebuild the handle,
# which saveRDS and a journey to a worker both lose.

new_object <- function(found, class, ...) {
  facts <- list(..., handle = found$handle)
  facts$column_names <- found$columns
  structure(facts, class = c(class, "atlas_object"))
}

new_atlas <- function(found, class, ..., point_shape = found$info$ambient_dim) {
  info <- found$info
  new_object(found, c(class, "atlas"),
    dim = info$dim, ambient_dim = info$ambient_dim, n_charts = info$n_charts,
    point_shape = point_shape, ...
  )
}

new_model <- function(found, bytes = NULL, row_names = NULL) {
  bytes <- bytes %||% engine("atl_to_bytes", list(found$handle))$arrays$bytes
  if (found$info$kind == "field") {
    return(new_field(found, bytes))
  }
  if (found$info$kind == "function") {
    return(new_function(found, bytes))
  }
  new_atlas(found, c("atlas_learned", "atlas_model"), bytes = bytes, row_names = row_names)
}

live_handle <- function(x) {
  switch(.Call(C_handle_state, x$handle),
    lost = .Call(C_handle_move, rebuild(x)$handle, x$handle),
    closed = bad_input("this %s has been closed; create or load it again", class(x)[1]),
    damaged = bad_input("this %s has been altered; create or load it again", class(x)[1])
  )
  x$handle
}

rebuild <- function(x) {
  switch(intersect(class(x), rebuildable)[1],
    atlas_model = atlas_from_bytes(x$bytes),
    atlas_boundary = engine("atl_boundary_from_bytes", list(x$atlas, bytes_input(x$bytes))),
    atlas_sphere = atlas_sphere(x$dim),
    atlas_torus = atlas_torus(x$major, x$minor),
    atlas_klein_bottle = atlas_klein_bottle(),
    atlas_grassmann = atlas_grassmann(x$n, x$k),
    bad_input("an %s cannot be saved or sent to a worker; keep its mean() instead", class(x)[1])
  )
}

rebuildable <- paste0(
  "atlas_", c("model", "boundary", "sphere", "torus", "klein_bottle", "grassmann", "object")
)

of_class <- function(name, value, class, maker) {
  if (!inherits(value, class)) wrong_kind(name, value, paste("pass the result of", maker))
  value
}

an_atlas <- function(A) of_class("A", A, "atlas", "atlas_learn(), or an exact atlas")

a_model <- function(model) {
  of_class("model", model, "atlas_model", "atlas_learn() or atlas_field_fit(), or use saveRDS()")
}

file_name <- function(path) {
  if (!is_name(path)) wrong_kind("path", path, "pass one file's name")
  enc2utf8(path.expand(path))
}

#' Save, load and close models
#'
#' These files open in R, Python, C and Go. Within R, [saveRDS()] works too, and also takes exact
#' atlases and boundaries. A failed save leaves an older file whole.
#'
#' `atlas_close()` frees the engine's memory now, rather than when R collects the object. Later use
#' of the object, or of a copy of it, is an error.
#' @param model A learned atlas, a vector field, or a function on an atlas.
#' @param path A file's name.
#' @param data A raw vector from `atlas_to_bytes()`.
#' @param object Any atlas, field, function, boundary or online mean.
#' @return The model from `atlas_load()` and `atlas_from_bytes()`, and a raw vector from
#'   `atlas_to_bytes()`.
#' @examples
#' A <- atlas_learn(atlas_sample(atlas_sphere(), 500), dim = 2)
#' path <- tempfile()
#' atlas_save(A, path)
#' identical(atlas_to_bytes(atlas_load(path)), atlas_to_bytes(A))
#' atlas_close(A)
#' @export
atlas_save <- function(model, path) {
  engine("atl_save", list(a_model(model)), path = file_name(path))
  invisible(path)
}

#' @rdname atlas_save
#' @export
atlas_load <- function(path) new_model(engine("atl_load", path = file_name(path)))

#' @rdname atlas_save
#' @export
atlas_to_bytes <- function(model) a_model(model)$bytes

#' @rdname atlas_save
#' @export
atlas_from_bytes <- function(data) {
  if (!is.raw(data)) {
    wrong_kind("data", data, "pass the result of atlas_to_bytes(), or use atlas_load() for a path")
  }
  new_model(engine("atl_from_bytes", list(bytes_input(data))), data)
}

#' @rdname atlas_save
#' @export
atlas_close <- function(object) {
  of_class("object", object, "atlas_object", "a function such as atlas_learn()")
  invisible(.Call(C_handle_close, object$handle))
}
