"""Promoter states, capture, conditions, tables by time, and their pictures."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.stats

import cgene

GENE = cgene.Telegraph(0.5, 2, 40)


def constitutive(rate):
    return cgene.Gene([[0]], [rate])


def test_known_and_unknown_states_of_the_same_cells():
    joint = cgene.mrna_distribution(GENE).joint
    data = cgene.Snapshot(mrna=[3, None, 9, 9, 4], promoter=[0, 1, 1, 1, None])
    exact = np.log([joint[0, 3], joint[1, 9], joint[1, 9], joint[:, 4].sum()]).sum()
    assert cgene.log_likelihood(pickle.loads(pickle.dumps(data)), GENE) == pytest.approx(exact)
    with pytest.raises(ValueError, match="promoter is 2, but the model's states are 0 to 1"):
        cgene.log_likelihood(cgene.Snapshot(mrna=[1], promoter=[2]), GENE)


@pytest.mark.parametrize("levels", [3, 500])
def test_each_cell_may_have_its_own_capture(levels):
    rng = np.random.default_rng(0)
    capture = rng.choice(10 ** rng.uniform(-2, 0, levels), 500)
    counts = rng.negative_binomial(2, 1 / (1 + 30 * capture))
    exact = scipy.stats.nbinom(2, 1 / (1 + 30 * capture)).logpmf(counts).sum()
    bursts, data = cgene.Telegraph(2, 1e12, 3e13), cgene.Snapshot(mrna=counts, capture=capture)
    assert cgene.log_likelihood(data, bursts) == pytest.approx(exact, abs=1e-5)


def test_conditions_share_parameters_and_capture_is_fitted():
    def model(basal, gain, condition):
        return constitutive(basal + gain * condition)

    rng = np.random.default_rng(0)
    counts = [rng.poisson(mean, 400) for mean in (4, 10, 3)]
    data = [
        cgene.Snapshot(mrna=counts[0], condition=0),
        cgene.Snapshot(mrna=counts[1], condition=2),
        cgene.Snapshot(mrna=counts[2], condition=2, capture="share"),
    ]
    result = cgene.fit(data, model=model, guess={"basal": 1, "gain": 1, "share": 0.9})
    a, b, c = (x.mean() for x in counts)
    assert result.params == pytest.approx(
        {"basal": a, "gain": (b - a) / 2, "share": c / b}, rel=1e-4
    )
    assert result.model[2].transcription[0] == pytest.approx(b, rel=1e-4)
    assert result.status == "ok" and result.goodness_of_fit().p_value > 0.01
    assert [ax.get_title() for ax in result.plot().figure.axes] == [
        f"steady state, {x}" for x in (0, 2, 2)
    ]
    plt.close("all")


def test_a_parameter_or_default_named_condition_keeps_its_meaning():
    exact = cgene.log_likelihood([3], constitutive(2))
    assert (
        cgene.log_likelihood([3], lambda condition: constitutive(condition), {"condition": 2})
        == exact
    )
    assert cgene.log_likelihood([3], lambda condition=2: constitutive(condition)) == exact


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([0.5, 3]),
        pd.Index(["0.5min", "3 min"], name="gene"),
        pd.Index(["T0.5", "T03"], name="sheet"),
        pd.MultiIndex.from_tuples([(1, 0.5), (2, 3)], names=["replicate", "time (h)"]),
    ],
)
def test_a_table_by_time_is_its_rows(index):
    table = pd.DataFrame([[1, 4, None], [7, 0, 2]], index)
    assert cgene.log_likelihood(table, GENE) == cgene.log_likelihood(
        {0.5: [1, 4], 3: [7, 0, 2]}, GENE
    )


def test_a_file_by_dose_and_time_is_fitted_as_read(tmp_path):
    cells = pd.DataFrame(
        [(dose, t) for dose in ("low", "high") for t in (1, 2, 4)] * 100, columns=["dose", "time"]
    )
    rates = np.where(cells.dose == "low", 5, 20)
    cells["mrna"] = np.random.default_rng(0).poisson(rates * -np.expm1(-cells.time))
    cells.to_csv(tmp_path / "cells.csv", index=False)
    table = cgene.read_counts(tmp_path / "cells.csv", values="mrna", by=["dose", "time"])
    result = cgene.fit(
        table, model=lambda p, condition: constitutive(p[condition]), guess={"low": 9, "high": 9}
    )
    assert result.params == pytest.approx({"low": 5, "high": 20}, rel=0.06)


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (None, "only numbered"),
        (["gene1", "gene2"], "no label that is a time"),
        (["30min", "1h"], "not in one unit"),
        (pd.MultiIndex.from_tuples([(1, 5), (2, 6)]), "more than one label"),
        (pd.MultiIndex.from_tuples([("a", 5), ("b", 5)], names=["gene", "time"]), "several genes"),
    ],
)
def test_a_table_without_clear_times_is_refused(index, words):
    with pytest.raises(ValueError, match=words):
        cgene.log_likelihood(pd.DataFrame([[1, 4], [7, 0]], index), GENE)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mrna": [1, 2], "promoter": [0]}, "promoter has 1 cells"),
        ({"mrna": [1], "promoter": [0.5]}, "promoter must be whole"),
        ({"mrna": [1], "capture": 1.5}, "capture is a probability"),
        ({"mrna": [1], "capture": [None]}, "capture is a probability"),
        ({"mrna": [1], "condition": [1]}, "one label"),
        ({"protein": [1], "capture": 0.5}, "apply to mrna"),
    ],
)
def test_bad_snapshots_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        cgene.Snapshot(**options)


def test_a_picture_has_rates_status_whole_ticks_and_a_log_axis_for_many_zeros():
    result = cgene.fit([0] * 200 + [1, 1, 1, 2, 2])
    ax = result.plot(plt.figure().gca())
    caption = ax.get_legend().get_title().get_text().replace("\n", " ")
    assert f"k_on = {result.params['k_on']:.3g}" in caption and result.status in caption
    assert ax.get_yscale() == "log" and all(x == math.floor(x) for x in ax.get_xticks())
    assert cgene.fit([0, 1, 1, 2, 5]).plot(plt.figure().gca()).get_yscale() == "linear"
    plt.close("all")
