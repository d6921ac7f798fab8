# The peak memory that R's calls add, beside the size of their input: 1,000,000 points of a
# sphere in 30 dimensions. With the package installed:
#
#   Rscript bench/r_memory.R [matrix | integer | data.frame]
library(atlaslearn)

megabytes <- function(field) {
  as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
}

measure <- function(label, work) {
  gc()
  cat("5", file = "/proc/self/clear_refs") # resets the peak
  before <- megabytes("VmRSS")
  force(work)
  cat(sprintf("%-16s adds %4.0f MB\n", label, megabytes("VmHWM") - before))
}

set.seed(0)
X <- 1e4 * atlas_sample(atlas_sphere(), 1e6) %*% t(qr.Q(qr(matrix(rnorm(90), 30))))
X <- switch(c(commandArgs(TRUE), "matrix")[1],
  matrix = X,
  integer = `storage.mode<-`(X, "integer"),
  data.frame = as.data.frame(X)
)
cat(sprintf("the input holds %.0f MB\n", as.numeric(object.size(X)) / 2^20))
measure("atlas_in_domain", atlas_in_domain(atlas_sphere(30), 1, X))
measure("atlas_learn", atlas_learn(X, dim = 2, n_charts = 64))
