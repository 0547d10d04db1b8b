"""Fit.posterior against emcee's default moves on a hyp1f1 likelihood, for each effective draw."""

from collections.abc import Iterator
from functools import partial

import emcee
import numpy as np
from scipy.special import gammaln, hyp1f1

import cgene
from benchmarks.harness import Row, best_times

CHAINS, STEPS, BURN_IN = 32, 2000, 200
LOG_BOUNDS = np.log([(1e-3, 1e3), (1e-3, 1e3), (1e-3, 1e6)]).T


def effective_draws(logs: np.ndarray) -> float:
    """For steps x chains x rates, by one estimator on both sides."""
    return logs[..., 0].size / emcee.autocorr.integrated_time(logs, tol=0).max()


def plain_emcee(counts: np.ndarray, start: np.ndarray) -> np.ndarray:
    n, cells = np.unique(counts, return_counts=True)
    log_factorial = gammaln(n + 1)

    def log_posterior(logs: np.ndarray) -> float:
        if (logs < LOG_BOUNDS[0]).any() or (logs > LOG_BOUNDS[1]).any():
            return -np.inf
        a, b, c = np.exp(logs)
        rising = gammaln(a + n) - gammaln(a) - gammaln(a + b + n) + gammaln(a + b)
        return cells @ (n * logs[2] - log_factorial + rising + np.log(hyp1f1(a + n, a + b + n, -c)))

    random = np.random.RandomState(1)
    first = emcee.State(start + 0.01 * random.randn(CHAINS, 3), random_state=random.get_state())
    sampler = emcee.EnsembleSampler(CHAINS, 3, log_posterior)
    sampler.run_mcmc(first, STEPS)
    return sampler.get_chain(discard=BURN_IN)


def rows() -> Iterator[Row]:
    counts = cgene.mrna_distribution(cgene.Telegraph(0.5, 2, 40)).rvs(2000, random_state=1)
    result = cgene.fit(counts)
    sizes = 400, 10_000
    plain = partial(plain_emcee, counts, np.log(list(result.params.values())))
    calls = [partial(result.posterior, draws, seed=1) for draws in sizes]
    plain_seconds, *times = best_times(plain, *calls, rounds=3)
    baseline = plain_seconds / effective_draws(theirs := plain())
    for draws, call, seconds in zip(sizes, calls, times, strict=True):
        samples = call().samples
        ours = np.log([samples[name] for name in result.params]).T
        gap = abs(ours.mean(axis=(0, 1)) - theirs.mean(axis=(0, 1))) / theirs.std(axis=(0, 1))
        job, measure = f"An effective draw, with draws={draws:,}", "means, in deviations"
        yield Row(
            job,
            "emcee with hyp1f1",
            seconds / effective_draws(ours),
            baseline,
            gap.max(),
            0.15,
            measure,
            30,
        )
