# R's part of test_languages.py, run in the folder of X.bin and V.bin.
library(atlaslearn)

read_rows <- function(name) matrix(readBin(name, "double", 1e6), ncol = 3, byrow = TRUE)
X <- read_rows("X.bin")

follow <- function(model, A, field) {
  paths <- atlas_integrate(A, field, X[1:5, ], t_end = 2, n_steps = 20, noise = 0.1, seed = 7)
  writeBin(c(aperm(paths$points)), sprintf("r-on-%s.points", model))
  writeBin(c(t(paths$charts)) - 1L, sprintf("r-on-%s.charts", model))
}

A <- atlas_learn(X, seed = 7)
field <- atlas_field_fit(X, read_rows("V.bin"), seed = 7)
atlas_save(A, "r.atlas")
atlas_save(field, "r.field")
follow("own", A, field)
for (other in c("python", "c")) {
  follow(other, atlas_load(paste0(other, ".atlas")), atlas_load(paste0(other, ".field")))
}
