"""Estimators of α, from arrays to results. Nothing here does I/O or reads the clock.

To compare the code with the paper, read it in this order. None of it needs `kernel/`, which
computes the same numbers quickly.

    Section 2    levels          where the quantiles are taken
                 weights         the sums' density g
                 regression      σ from two sets of quantiles
                 two_sample      the estimator, for those who observe the sums
    Section 3.1  splitting       one sample into two; tests/estimators/one_split.py spells it out
    3.2, 3.3     resampling      the bootstrap's resamples
                 bootstrap       the mean over splits, and its covariance by extrapolation
    4.3          combinations    from σ to α, and from several estimates to one
    Section 5    diagnostics     the quantile plot and the tests of independence
                 comparison      beside McCulloch, Koutrouvelis and likelihood, in `classical/`

`split_sample.estimate` puts them together, and `intervals` is our own addition.
"""
