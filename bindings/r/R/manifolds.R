#' Atlases known in closed form
#'
#' The unit sphere, the torus of revolution about the third axis, and the Klein bottle of
#' high-contrast 3 x 3 image patches, in 9 dimensions.
#'
#' A patch is `cos(phi) u^2 + sin(phi) u`, with `u = x cos(theta) + y sin(theta)`, for x and y in
#' (-1, 0, 1) and x slowest. (theta + pi, phi) is the same patch as (theta, -phi).
#' @inheritParams shared_arguments
#' @param dim The sphere's dimension; 2 by default.
#' @param major,minor The radii of the torus; 2 and 1 by default.
#' @param A The Klein bottle.
#' @param theta,phi Polar coordinates, one a patch.
#' @return The first three give an atlas. `atlas_from_polar()` gives patches, and `atlas_to_polar()`
#'   a list of `theta` and `phi`. `atlas_patch_class()` gives a factor: `"convex"` where phi is
#'   within 0.1 of 0, `"concave"` where it is that near to pi, and else `NA`.
#' @seealso [atlas_grassmann()]
#' @examples
#' atlas_sphere(3)
#' K <- atlas_klein_bottle()
#' patches <- atlas_from_polar(K, theta = 1, phi = c(0, 1, pi))
#' atlas_to_polar(K, patches)
#' atlas_patch_class(K, patches)
#' @export
atlas_sphere <- function(dim = NULL) new_atlas(engine("atl_sphere", dim = dim), "atlas_sphere")

#' @rdname atlas_sphere
#' @export
atlas_torus <- function(major = NULL, minor = NULL) {
  found <- engine("atl_torus", major = major, minor = minor)
  new_atlas(found, "atlas_torus",
    major = as.double(found$info$major), minor = as.double(found$info$minor)
  )
}

#' @rdname atlas_sphere
#' @export
atlas_klein_bottle <- function() new_atlas(engine("atl_klein_bottle"), "atlas_klein_bottle")

a_klein_bottle <- function(A) of_class("A", A, "atlas_klein_bottle", "atlas_klein_bottle()")

#' @rdname atlas_sphere
#' @export
atlas_from_polar <- function(A, theta, phi) {
  arguments <- list(a_klein_bottle(A), column("theta", theta), column("phi", phi))
  rows_of(engine("atl_klein_from_polar", arguments), "points")
}

#' @rdname atlas_sphere
#' @export
atlas_to_polar <- function(A, X) {
  found <- on_points("atl_klein_to_polar", a_klein_bottle(A), list(X = X))
  list(theta = rows_of(found, "theta"), phi = rows_of(found, "phi"))
}

#' @rdname atlas_sphere
#' @export
atlas_patch_class <- function(A, X) {
  found <- on_points("atl_klein_patch_class", a_klein_bottle(A), list(X = X))
  factor(rows_of(found, "class"), 0:1, c("convex", "concave"))
}
