# The split-sample estimator done directly: form every pairwise sum, take quantiles, estimate
# the density with ks, and solve the weighted regressions. The baseline for benchmarks/speed.py.
#
# Usage: Rscript direct.R RETURNS_FILE SPLITS
# Prints CPU seconds per split, then the mean of sigma for the IQR ratio and k = 5, 10 and 16.
suppressPackageStartupMessages(library(ks))

one_split <- function(z) {
  in_baseline <- runif(length(z)) < 0.5
  x <- z[in_baseline]
  all_sums <- outer(z[!in_baseline], z[!in_baseline], "+")
  y <- all_sums[upper.tri(all_sums)]

  # One call for all levels, and one density, serve the four estimates.
  grids <- c(list(c(0.25, 0.75)), lapply(c(5, 10, 16), function(k) seq_len(k) / (k + 1)))
  t_all <- unlist(grids)
  owner <- rep(seq_along(grids), lengths(grids))
  qx <- quantile(x, t_all, names = FALSE)
  qy <- quantile(y, t_all, names = FALSE)
  m <- asinh(y)
  bandwidth <- 1.06 * min(sd(m), IQR(m) / 1.34) * length(m)^(-1 / 5)
  g <- kde(m, h = bandwidth, binned = TRUE, eval.points = asinh(qy))$estimate / sqrt(1 + qy^2)

  slope <- function(grid) {
    at <- owner == grid
    t <- t_all[at]
    weights <- outer(g[at], g[at]) / (outer(t, t, pmin) - outer(t, t))
    design <- cbind(1, qx[at])
    solve(crossprod(design, weights %*% design), crossprod(design, weights %*% qy[at]))[2]
  }
  c(diff(qy[owner == 1]) / diff(qx[owner == 1]), sapply(2:4, slope))
}

arguments <- commandArgs(trailingOnly = TRUE)
returns <- scan(arguments[1], quiet = TRUE)
returns <- (returns - median(returns)) / (IQR(returns) / 2)
splits <- as.integer(arguments[2])
set.seed(1)
invisible(replicate(3, one_split(returns)))
timing <- system.time(sigmas <- replicate(splits, one_split(returns)))
cat((timing[["user.self"]] + timing[["sys.self"]]) / splits, rowMeans(sigmas), "\n")
