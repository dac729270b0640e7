"""Ratios whose matrix is Toeplitz but for the sample mean: weighted sums of autocovariances."""
