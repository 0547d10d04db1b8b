"""Fits to precursors and mRNA in the same cells."""

import math
import pickle

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import minimize
from scipy.stats import binom
from support import public_data

import cgene
from cgene import Snapshot, Telegraph

TRUTH = {"k_on": 0.6, "k_off": 1.5, "k_syn": 12, "maturation": 2.5}
WIDE = {"k_off": (1e-3, 1e7), "k_syn": (1e-3, 1e9), "maturation": (1e-3, 1e4)}


def sample(cells, t=math.inf, copies=1, seed=1, **rates):
    run = cgene.simulate(Telegraph(**TRUTH | rates).with_copies(copies), t, cells=cells, seed=seed)
    return run.precursor[:, 0], run.mrna[:, 0]


PRECURSOR, MRNA = sample(4000)


def test_two_captures_thin_the_joint_law():
    table, counts = cgene.joint_distribution(Telegraph(**TRUTH)).table, np.arange(99)
    rows, columns = (
        binom.pmf(counts[:9, None], counts[:n], q)
        for n, q in zip(table.shape, (0.3, 0.8), strict=True)
    )
    expected = np.log(rows @ table @ columns.T)[[0, 5, 2], [3, 1, 8]].sum()
    seen = {"precursor": [0, 5, 2], "mrna": [3, 1, 8]}
    for own, capture in (0.3, 0.8), ("q", [0.8] * 3), ([0.3] * 3, 0.8):
        snapshot = Snapshot(**seen, precursor_capture=own, capture=capture)
        assert cgene.log_likelihood(snapshot, Telegraph(**TRUTH), {"q": 0.3}) == pytest.approx(
            expected, abs=1e-6
        )


def test_a_cell_with_one_count_has_its_marginal():
    gene = Telegraph(**TRUTH, delay=0.3)
    snapshot = pickle.loads(pickle.dumps(Snapshot(precursor=[4, None, None], mrna=[None, 7, None])))
    immature = cgene.mrna_distribution(gene, species="nascent+precursor").logpmf(4)
    expected = immature + cgene.mrna_distribution(gene).logpmf(7)
    assert cgene.log_likelihood(snapshot, gene) == pytest.approx(expected) and "2 cells" in repr(
        snapshot
    )
    assert cgene.log_likelihood(Snapshot(precursor=[4]), gene) == pytest.approx(immature)


@pytest.mark.parametrize(
    ("t", "copies", "decay"), [(math.inf, 1, 1), (math.inf, 2, 0.5), (1.5, 1, 1)]
)
def test_simulated_cells_give_back_their_rates_at_a_true_maximum(t, copies, decay):
    precursor, mrna = sample(4000, t, copies, mrna_decay=decay)
    found = cgene.fit(mrna, precursor=precursor, t=t, copies=copies, mrna_decay=decay)
    assert found.status == "ok" and list(found.params) == list(TRUTH)
    for name, error in found.standard_errors.items():
        assert abs(found.params[name] - TRUTH[name]) < 3.5 * error < TRUTH[name]
    snapshot = Snapshot(t, precursor=precursor, mrna=mrna)
    assert cgene.log_likelihood(snapshot, found.model) == pytest.approx(
        found.log_likelihood, abs=1e-5
    )

    def loss(logs):
        gene = Telegraph(**dict(zip(TRUTH, np.exp(logs), strict=True)), mrna_decay=decay)
        return -cgene.log_likelihood(snapshot, gene.with_copies(copies))

    assert (
        -minimize(loss, np.log(list(TRUTH.values())), method="L-BFGS-B").fun
        < found.log_likelihood + 1e-3
    )


def test_a_model_of_ones_own_agrees_in_rates_intervals_and_tests():
    quick = pickle.loads(pickle.dumps(cgene.fit(MRNA, precursor=PRECURSOR)))
    own = cgene.fit(
        Snapshot(precursor=PRECURSOR, mrna=MRNA), model=Telegraph, guess=TRUTH, starts=1
    )
    assert quick.params == pytest.approx(own.params, rel=2e-3) and quick.bic == pytest.approx(
        own.bic
    )
    for name in "maturation", "k_off":
        assert quick.interval(name) == pytest.approx(own.interval(name), rel=2e-3)
    assert quick.goodness_of_fit().p_value == pytest.approx(own.goodness_of_fit().p_value, abs=0.01)
    shuffled = cgene.fit(MRNA, precursor=PRECURSOR[::-1])
    assert shuffled.goodness_of_fit().p_value < 1e-9 and quick.goodness_of_fit().p_value > 0.01
    precursor, mrna = sample(1000, maturation=4, seed=2)
    other = cgene.fit(mrna, precursor=precursor)
    for name, differs in (None, True), ("maturation", True), ("k_on", False):
        assert (cgene.likelihood_ratio_test(quick, other, name).p_value < 0.001) == differs
    ax = quick.plot(plt.figure().gca())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("precursor count", "mRNA count")
    plt.close("all")


def test_each_cell_and_species_may_have_its_own_capture():
    rng = np.random.default_rng(1)
    capture = rng.uniform(0.4, 0.9, 1500)
    precursor, mrna = (
        rng.binomial(PRECURSOR[:1500], capture / 2),
        rng.binomial(MRNA[:1500], capture),
    )
    options = {"precursor": precursor, "capture": capture, "precursor_capture": capture / 2}
    found = cgene.fit(mrna, **options)
    assert found.params == pytest.approx(TRUTH, rel=0.3)
    exact = cgene.log_likelihood(Snapshot(mrna=mrna, **options), found.model)
    assert found.log_likelihood == pytest.approx(exact, abs=1e-4)


def test_every_kind_of_table_gives_the_fit_of_each_gene():
    mrna = np.array([MRNA[:300], MRNA[300:600], np.zeros(300), MRNA[:300]], float)
    precursor = np.array([PRECURSOR[:300], np.zeros(300), np.zeros(300), PRECURSOR[:300] + 0.5])
    found = cgene.fit_genes(mrna, precursor=precursor, intervals=True)
    alone = cgene.fit(mrna[0], precursor=precursor[0])
    assert found.iloc[0][list(TRUTH)].to_dict() == alone.params and found.aic[0] == alone.aic
    assert (found.burst_size_low[0], found.burst_size_high[0]) == pytest.approx(
        alone.interval("burst_size")
    )
    assert "maturation is on its upper bound" in found.status[1]
    assert found.status[2:].tolist() == ["all counts are zero", "a count is not a whole number"]
    layers = {"s": scipy.sparse.csr_matrix(mrna.T), "u": scipy.sparse.csc_matrix(precursor.T)}
    annotated = anndata.AnnData(shape=(300, 4), layers=layers)
    backwards = pd.DataFrame(precursor).iloc[::-1, ::-1]
    for table, options in (
        (annotated, {"layer": "s", "precursor": "u"}),
        (pd.DataFrame(mrna), {"precursor": backwards}),
    ):
        np.testing.assert_array_equal(
            cgene.fit_genes(table, **options).log_likelihood, found.log_likelihood
        )


def test_a_cell_that_lacks_a_count_is_left_out_of_the_telegraph_fit():
    whole = cgene.fit(MRNA[:200], precursor=PRECURSOR[:200])
    gappy = cgene.fit([*MRNA[:200], 50, None], precursor=[*PRECURSOR[:200], None, 50])
    assert gappy.params == whole.params and gappy.bic == whole.bic


@pytest.mark.parametrize("step", [pytest.param(1, marks=pytest.mark.slow), 40])
def test_each_allen_fit_is_as_likely_as_its_published_rates(step):
    path = public_data("allen/allen_B08_Glutamatergic.loom")
    published = pd.read_csv(path.with_name("published_fits.csv"))[::step]
    subclass = pd.read_csv(path.with_name("subclass.csv"), index_col=0).subclass
    unspliced, spliced = (cgene.read_counts(path, layer=x) for x in ("unspliced", "spliced"))
    for name, rows in published.groupby("subclass"):
        cells = subclass.index[subclass == name]
        found = cgene.fit_genes(spliced[cells, rows.gene], precursor=unspliced[cells], bounds=WIDE)
        assert (found.log_likelihood.to_numpy() > rows.log_likelihood.to_numpy() - 0.05).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cgene.fit([1, 2], precursor=[1]), "precursor has 1 cells"),
        (lambda: cgene.fit([1, 2], precursor=[1, -2]), "precursor must not be negative"),
        (lambda: cgene.fit([1, 2], precursor_capture=0.5), "only for a fit with precursor"),
        (lambda: cgene.fit([1, 2], bounds={"maturation": 1}), "bounds names 'maturation'"),
        (
            lambda: cgene.fit([1, 2], precursor=[1, 2], capture=[0.5, 1], precursor_capture=0.5),
            "same multiple",
        ),
        (lambda: cgene.fit_genes([[1, 2]], precursor=[[1, 2, 3]]), "genes by cells"),
        (lambda: cgene.fit_genes([[1, 2]], precursor="unspliced"), "only an AnnData has layers"),
        (lambda: cgene.fit_genes(anndata.AnnData(np.ones((2, 1))), precursor="u"), "no layer 'u'"),
        (lambda: Snapshot(protein=[1], precursor=[1]), "precursor applies to mrna"),
    ],
)
def test_bad_input_is_refused_by_name(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_a_fit_to_precursors_alone_is_drawn_and_tested():
    data = Snapshot(precursor=sample(1000)[0])
    right, wrong = (
        cgene.fit(data, model=lambda k, x=x: Telegraph(**TRUTH | x | {"k_syn": k}), guess={"k": 9})
        for x in ({}, {"k_on": 50})
    )
    assert right.goodness_of_fit().p_value > 0.01 and wrong.goodness_of_fit().p_value < 1e-9
    assert right.plot().get_xlabel() == "precursor count"
    plt.close("all")
