"""Confidence intervals: one file for each method, and `engine.py`, which chooses among them.

Notation, used in every file of this folder:

    theta       the vector of working parameters, in which the likelihood is maximised. The code calls it a `point`, and
                an array of points has the parameters along its last axis. For one distribution it is (a, b), as a
                rule the logs of the scale and of the shape; see distributions/kernel.py. Times are first divided by a
                `unit`, a power of two near the largest of them.
    l(theta)    the log-likelihood. It is greatest at theta_hat, the maximum likelihood estimate (MLE).
    j           the observed Fisher information, -l''(theta_hat).
    psi         the quantity of interest, psi = g(theta), such as log B10, and psi_hat = g(theta_hat) its MLE. It is
                always on a link scale that has no ends (`quantities.py`). The other directions in theta are the
                nuisance parameters.
    r, r*       the likelihood root of psi (`profile.py`), and the modified likelihood root (`rstar.py`).
    p, z        a confidence limit should have the true psi below it with probability p, and z is the standard normal
                quantile of p. A two-sided 90% interval is the two limits with p = 0.05 and p = 0.95.

Two words have a second meaning, which comes from distributions/kernel.py. `Kernel.score` is the vertical scale of a
probability plot, whereas "the score" is the gradient of l. `Kernel.limit` describes a family's limiting distribution,
whereas "a limit" is a confidence limit.

What happens in `rk.fit(data, "weibull").quantile(0.1)`:

1. `FittedModel.quantile` (inference/fitted_model.py) makes the `Quantity` psi = log B10, and an `IntervalRequest` for
   its two limits.
2. `Fit._limits` (inference/fit.py) passes that to `engine.confidence_limits` with the fit's `SingleDistribution`, which
   holds the likelihood and the censoring plan.
3. `engine.default_method` chooses the method.
   - Complete or Type II (failure) censored data get the exact conditional interval, `conditional.py`. With more
     than 5,000 rows they get r*, which is faster and agrees with it.
   - Type I (time) censored, randomly censored, interval-censored and left-truncated data get the modified likelihood
     root. `profile.py` follows the profile likelihood of psi outwards from the MLE until r* = z, and at each step
     `rstar.py` supplies the difference between r* and the plain likelihood root r.
   - If the likelihood is too flat or too irregular for r*, the limits are the extremes of psi over a widened likelihood
     region: `regions.py`, or `interior_point.py` for more than three parameters.
4. `estimate_with_interval` (inference/answers.py) takes the limits back from the link scale, here by exp.

A shape with a range or a prior has its own intervals, `shape_range.py` and `posterior.py`. Forecasts and other answers
that are not smooth functions of theta use the parameter draws of `posterior_sample.py`. `bootstrap.py` and `pivot.py`
run only on request. docs/coverage.md gives the measured coverage of each method.
"""
