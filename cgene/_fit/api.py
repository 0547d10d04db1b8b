"""Fitting one gene, and comparing two fits."""

import math
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.runner import thread_count
from cgene._fit import snapshots
from cgene._fit.general import GeneralProblem
from cgene._fit.problem import Effort, TestResult
from cgene._fit.profiles import least_joint_drop
from cgene._fit.protocol import Protocol, precursor_share
from cgene._fit.result import Fit
from cgene._fit.tables import aligned, labels
from cgene._fit.telegraph import TelegraphProblem


def fit(
    data: Any,
    *,
    precursor: Any = None,
    model: Any = None,
    guess: Mapping[str, float] | None = None,
    bounds: Mapping[str, Any] | None = None,
    initial: Any = None,
    t: float = math.inf,
    mrna_decay: float | None = None,
    capture: ArrayLike | None = None,
    precursor_capture: ArrayLike | None = None,
    copies: int | None = None,
    starts: int = 4,
    seconds: float | None = None,
    seed: Any = 0,
    threads: int | None = None,
) -> Fit:
    """Find the rates that make the data most likely.

    Without `model`, this fits `k_on`, `k_off` and `k_syn` of the telegraph model to one gene's
    counts, by Newton's method from each regime of the model, and needs no guess. With `model`, it
    climbs from `guess` and from starts around it, checks the best maximum, and finds which
    parameters the data leave open.

    Parameters
    ----------
    data : array_like, mapping, DataFrame, Snapshot or list of Snapshot
        A count for each cell; NaN, NA and masked entries are missing. With `model`, also a
        mapping from time to counts, a table with a row for each time, or snapshots.
    precursor : array_like, optional
        The unspliced or nuclear counts of the same cells, with which the telegraph fit finds
        `maturation` too. It leaves out a cell that lacks either count.
    model : callable, optional
        Gives any model, or a (model, start) pair. It gets by keyword the
        parameters that it names or, if its one argument is no parameter, a dictionary of them all.
        An argument `condition` gets each snapshot's.
    guess : mapping from name to float
        With `model`: the parameters and their first values.
    bounds : mapping from name to (low, high), optional
        One number holds a parameter fixed. The telegraph's defaults are (1e-3, 1e3) for switching
        and maturation, and (1e-3, 1e6) for `k_syn`, times `mrna_decay`. With `model`, a positive
        guess may move by a factor of 1e6, and any other guess without limit; one of 0 stays at 0
        or above.
    initial : Initial, SteadyState or callable, optional
        With `model`: the start, or a function of the parameters that gives it.
    t : float
        The time of plain counts; by default the steady state. For the telegraph it is the time of
        labelling, from a promoter that is off and no mRNA.
    mrna_decay : float, optional
        Sets the telegraph's unit: with a rate per hour, `t` is in hours and `bounds` and the
        fitted rates are per hour. By default 1, so that time is in mRNA lifetimes.
    capture : float or array_like, optional
        The probability that a molecule is counted, for all cells or for each. By default 1.
    precursor_capture : float or array_like, optional
        The same for precursors; by default `capture`. It is one multiple of that in all cells.
    copies : int, optional
        The number of independent alleles. The rates are those of one.
    starts : int
        With `model`: how many climbs. One is from the guess, and the others from within a factor
        of 10 of it. The telegraph search always climbs from every regime.
    seconds : float, optional
        After this time the best rates so far come back, with a status that says so. If there are
        none yet, it is a LimitError.
    seed : int or numpy.random.Generator
        Places the starts.
    threads : int, optional
        The most to use with `model`; by default one a core. The result does not depend on it, and
        your functions are called by one thread at a time.

    Examples
    --------
    >>> from cgene import Telegraph, mrna_distribution
    >>> counts = mrna_distribution(Telegraph(0.5, 2, 40)).rvs(20_000, random_state=1)
    >>> result = fit(counts)
    >>> result.status, round(result.params["k_on"], 1)
    ('ok', 0.5)
    """
    starts = checks.whole("starts", starts, minimum=1)
    effort = Effort(starts, checks.deadline(seconds), seed, thread_count(threads))
    if model is not None:
        _refuse(
            "the telegraph fit; put it in the model or the Snapshot",
            mrna_decay=mrna_decay,
            capture=capture,
            precursor=precursor,
            precursor_capture=precursor_capture,
            copies=copies,
        )
        problem = GeneralProblem(snapshots.as_snapshots(data, t), model, initial, guess, bounds)
        return Fit(problem, effort)
    _refuse("a fit with model=", guess=guess, initial=initial)
    if snapshots.holds_snapshots(data):
        raise TypeError("a fit to snapshots or to counts by time needs model= and guess=")
    counts = snapshots.counts("counts", data)
    capture = aligned("capture", capture, labels(data)[1])
    decay, share, alleles = (1 if x is None else x for x in (mrna_decay, capture, copies))
    ratio = 0.0
    if precursor is None:
        _refuse("a fit with precursor=", precursor_capture=precursor_capture)
    else:
        precursor = snapshots.counts("precursor", aligned("precursor", precursor, labels(data)[1]))
        if len(precursor) != len(counts):
            raise ValueError(f"precursor has {len(precursor)} cells, but data has {len(counts)}")
        own = aligned("precursor_capture", precursor_capture, labels(data)[1])
        ratio = precursor_share(share, own, len(counts))
    protocol = Protocol.checked((1, len(counts)), t, decay, share, alleles, bounds, ratio)
    return Fit(TelegraphProblem(counts, protocol, precursor), effort)


def _refuse(purpose: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise TypeError(f"{name} is only for {purpose}")


def likelihood_ratio_test(first: Any, second: Any, name: str | None = None) -> TestResult:
    """Test whether two conditions differ: (`statistic`, `p_value`).

    The statistic is twice the log-likelihood that is lost by sharing parameters between the
    conditions. It is compared with chi-squared, with one degree of freedom for each that is shared.

    Parameters
    ----------
    first, second : Fit or array_like
        The fit to each condition, or steady-state counts to fit.
    name : str, optional
        The one parameter to test, or "burst_size" or "burst_frequency", while the others are free
        to differ. By default the test is of any difference.

    Examples
    --------
    >>> from cgene import Telegraph, mrna_distribution
    >>> rest, active = (mrna_distribution(Telegraph(k, 5, 50)).rvs(500, 1) for k in (0.5, 1.5))
    >>> likelihood_ratio_test(rest, active, "burst_frequency").p_value < 0.001
    True
    """
    from scipy.special import chdtrc

    fits = [x if isinstance(x, Fit) else fit(x) for x in (first, second)]
    (one, other), params = (x._problem for x in fits), [x._fitted() for x in fits]
    if name is not None:
        freedom, drop = 1, least_joint_drop(*(x._profile(name) for x in fits))
    elif type(one) is not type(other):
        raise ValueError("to share all their parameters, the fits must have one model")
    else:
        freedom, pooled = one.count_free(params[0]), one.pooled_with(other, params)
        drop = sum(x.log_likelihood for x in fits) - pooled.log_likelihood
    statistic = max(2 * drop, 0.0)
    return TestResult(statistic, float(chdtrc(freedom, statistic)))
