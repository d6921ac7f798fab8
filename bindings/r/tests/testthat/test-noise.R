set.seed(1)
clean <- cbind(atlas_sample(atlas_sphere(), 1500), matrix(0, 1500, 17))
noisy <- function() clean + stats::rnorm(length(clean), sd = 0.2)
X <- noisy()
A <- atlas_learn(X)

test_that("denoising does better than knowing the three columns that count", {
  expect_lt(stats::sd(atlas_denoise(A, X) - clean), 0.2 * sqrt(3 / 20))
  expect_length(atlas_denoise(A, X[1, ]), 20)
  expect_refused(atlas_denoise(A, X[, 1:3]), "columns")
})

test_that("few usual points are novel, and all unusual ones", {
  expect_lt(mean(atlas_support(A, noisy())$novelty > 1), 0.05)
  far <- atlas_support(A, X[1:20, ] + 0.5)
  expect_true(all(far$novelty > 1 & !far$supported))
})
