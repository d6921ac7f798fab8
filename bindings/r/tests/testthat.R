library(testthat)
library(atlaslearn)

test_check("atlaslearn")
