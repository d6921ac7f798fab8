#' Points without their noise
#'
#' The noise is measured in the training points, so learn the atlas from points as noisy as `X`, or
#' from `X` itself. It is taken to be as strong in every column.
#' @inheritParams shared_arguments
#' @param A A learned atlas.
#' @return The best estimate of each point, in the shape of `X`.
#' @examples
#' clean <- atlas_sample(atlas_sphere(), 1000)
#' X <- clean + rnorm(3000, sd = 0.05)
#' sd(atlas_denoise(atlas_learn(X), X) - clean)
#' @export
atlas_denoise <- function(A, X, n_threads = NULL, progress = NULL) {
  found <- engine("atl_denoise", list(a_learned_atlas(A), input("X", X)),
    n_threads = n_threads, progress = progress
  )
  points_of(found, "points", A)
}
