library(testthat)
library(stormtail)

test_check("stormtail")
