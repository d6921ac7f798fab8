east <- c(1, 0, 0)
north <- c(0, 0, 1)

test_that("charts count from 1, and their operations agree with differences", {
  X <- sphere_points[1:20, ]
  expect_setequal(atlas_labels(learned), 1:16)
  expect_setequal(atlas_edges(learned), 1:16)
  at <- atlas_locate(learned, X)
  expect_near(atlas_embed(learned, at$chart, at$xi), X, 0.01)
  expect_true(all(atlas_in_domain(learned, at$chart, at$xi)))
  expect_true(all(atlas_identify_new_chart(learned, at$chart, at$xi) %in% 1:16))
  expect_refused(atlas_embed(learned, 0, c(0, 0)), "chart")
  expect_length(atlas_embed(learned, 16, c(0, 0)), 3)

  step <- cbind(rep(0, 20), 1e-6)
  slope <- (atlas_embed(learned, at$chart, at$xi + step) - atlas_embed(learned, at$chart, at$xi))
  J <- atlas_jacobian(learned, at$chart, at$xi)
  expect_near(J[, , 2], slope / 1e-6, 1e-4)
  expect_equal(atlas_metric(learned, at$chart[5], at$xi[5, ]), crossprod(J[5, , ]))

  pair <- atlas_edges(learned)[1, ]
  across <- function(xi) atlas_transition(learned, pair[1], pair[2], xi)
  expect_near(
    atlas_transition_vector(learned, pair[1], pair[2], c(0, 0), c(0, 1)),
    (across(c(0, 1e-6)) - across(c(0, 0))) / 1e-6, 1e-4
  )
})

test_that("a learned sphere has the sphere's geometry", {
  expect_near(predict(learned, 1.1 * north), north, 0.01)
  expect_near(atlas_tangent(learned, north, c(1, 0, 1)), east, 0.02)
  expect_near(atlas_retract(learned, north, 0.2 * east), c(sin(0.2), 0, cos(0.2)), 0.01)
  expect_near(atlas_distance(learned, east, north), pi / 2, 0.01)
  expect_near(atlas_pairwise_distances(learned, diag(3)), pi / 2 * (1 - diag(3)), 0.01)
  expect_near(atlas_log(learned, east, north), pi / 2 * north, 0.02)
  expect_near(atlas_exp(learned, east, pi / 2 * north), north, 0.02)
  expect_false(atlas_exp(learned, east, north, return_edge = TRUE)$edge)
  expect_near(atlas_transport(learned, east, north, north), -east, 0.02)
  expect_near(atlas_mean(learned, diag(3)), rep(sqrt(1 / 3), 3), 0.01)
  expect_near(atlas_mean(learned, diag(3), weights = c(0, 0, 1)), north, 0.01)
  expect_near(rowSums(atlas_sample(learned, 5)^2), rep(1, 5), 0.02)
  expect_near(atlas_sectional_curvature(learned, north, east, c(0, 1, 0)), 1, 0.2)
  found <- atlas_scalar_curvature(learned, north, return_error = TRUE)
  expect_near(unlist(found[c("curvature", "standard_error")]), c(2, 0), 0.4)
  angle <- 0:3 * pi / 6
  arcs <- atlas_geodesic(learned, east, rbind(north, c(0, 1, 0)), 4)
  expect_near(arcs[2, , ], cbind(cos(angle), sin(angle), 0), 0.01)
  expect_identical(atlas_support(learned, rbind(sphere_points[1, ], 2))$supported, c(TRUE, FALSE))
  expect_identical(atlas_estimate_dimension(sphere_points)$dim, 2L)
})

test_that("the Klein bottle's polar coordinates go there and back", {
  K <- atlas_klein_bottle()
  phi <- c(0.05, 1, pi)
  patches <- atlas_from_polar(K, 1, phi)
  expect_equal(atlas_to_polar(K, patches), list(theta = rep(1, 3), phi = phi))
  expect_identical(as.character(atlas_patch_class(K, patches)), c("convex", NA, "concave"))
})

test_that("subspaces are n x k matrices", {
  G <- atlas_grassmann(5, 2)
  C <- diag(5)[, 1:2]
  X <- matrix(c(1, 0.1, 0.2, 0.3, 0.4, 0, 1, -0.5, 0.1, 0.2), 5)
  expect_equal(atlas_distance(G, C, diag(5)[, c(1, 3)]), pi / 2)
  expect_near(atlas_distance(G, X, X %*% matrix(c(2, 1, -1, 3), 2)), 0, 1e-12)
  expect_equal(atlas_ingest(G, C, X), X %*% solve(crossprod(C, X)) - C)
  expect_equal(tcrossprod(atlas_identify_chart(G, X)), tcrossprod(C))
  samples <- atlas_geodesic_power(G, X, 400, p = 4)
  expect_equal(atlas_ingest(G, C, samples)[7, , ], atlas_ingest(G, C, samples[7, , ]))
  expect_identical(dim(atlas_geodesic(G, C, samples[1:3, , ], 4)), c(3L, 4L, 5L, 2L))
  expect_refused(atlas_project(G, t(X)), "X is 2 x 5; pass one 5 x 2 matrix")

  running <- atlas_online_mean(G)
  expect_refused(mean(running), "no samples")
  update(update(running, samples), X)
  expect_identical(nobs(running), 401L)
  expect_equal(crossprod(mean(running)), diag(2))
  expect_lt(atlas_distance(G, mean(running), X), 0.1)
})

test_that("minimising finds eigenvectors", {
  M <- diag(c(3, 1, 2, 5))
  cost <- function(x) sum(x * (M %*% x))
  grad <- function(x) 2 * M %*% x
  found <- atlas_minimize(atlas_sphere(3), cost, grad, c(1, 1, 1, 1))
  expect_identical(found$status, "converged")
  expect_near(abs(found$x), c(0, 1, 0, 0), 1e-5)
  expect_equal(atlas_minimize(atlas_grassmann(4, 2), cost, grad, cbind(1, 1:4))$cost, 3)
  expect_true(atlas_check_gradient(atlas_sphere(3), cost, grad, 1:4)$ok)
  expect_false(atlas_check_gradient(atlas_sphere(3), cost, function(x) M %*% x, 1:4)$ok)
})

test_that("the boundary between two bands is the equator", {
  band <- function(z) sphere_points[abs(sphere_points[, 3] - z) < 0.1, ]
  B <- atlas_principal_boundary(learned, band(0.5), band(-0.5))
  expect_lt(max(abs(B$curve[, 3])), 0.1)
  expect_identical(B$pieces, list(B$curve))
  expect_near(mean(B$flows$a[, 3]), 0.5, 0.1)
  X <- rbind(up = c(0, 0.6, 0.8), down = c(0, 0.6, -0.8))
  expect_identical(predict(B, X), factor(c(up = "a", down = "b")))
  expect_near(atlas_signed_distance(B, X), c(-1, 1) * asin(0.8), 0.1)
  expect_identical(predict(unserialize(serialize(B, NULL)), X), predict(B, X))
  expect_output(print(B), "1 piece")
  expect_identical(summary(B)[["training_error"]], 0)
})

test_that("objects print", {
  expect_output(print(learned), "dim 2, ambient_dim 3, n_charts 16")
  expect_output(print(summary(learned)), "16 charts")
  expect_output(print(atlas_torus(3, 0.5)), "radii 3 and 0.5")
  expect_output(print(atlas_grassmann(300, 20)), "Gr\\(300, 20\\)")
  expect_output(print(atlas_online_mean(atlas_grassmann(3, 1))), "0 samples")
  expect_output(print(turning), "control points")
  expect_output(print(atlas_estimate_dimension(sphere_points)), "Dimension 2")
})
