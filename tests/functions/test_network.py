"""Simulated networks."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
from staged_equation import assert_drawn_from, random_staged
from support import THREE_STATES, assert_ctrl_c_stops, for_each, network_of, reference

import cgene
from cgene import Cells, Gene, Initial, Network, Regulation, Schedule, Telegraph, Varying
from cgene.solvers import Spectral, TauLeap

GENE = Telegraph(2, 2, 12, translation=4, protein_decay=0.5)
STAGES = {
    "translation": 3,
    "protein_decay": 0.5,
    "delay": 0.7,
    "maturation": 2,
    "discrete_protein": True,
}
STAGED = Telegraph(1, 1, 12, **STAGES)
LOOP = Network(
    {"a": GENE, "b": Schedule({0: STAGED, 2: Telegraph(1, 1, 5, **STAGES)})},
    [
        Regulation("a", "b", fold=0.01, threshold=20, hill=3),
        Regulation("b", "a", "transcription", fold=3, threshold=10, hill=1.5),
    ],
)
ARRAYS = "promoter", "nascent", "precursor", "mrna", "protein"


def state(genes, column=slice(None)):
    return [getattr(genes[x], array)[..., column].tolist() for x in "ab" for array in ARRAYS]


def factor(edge, level):
    x = (level / edge.threshold) ** edge.hill
    return 1 + (edge.fold - 1) * x / (1 + x)


@for_each([row for row in reference("networks") if row["t"] < math.inf])
@pytest.mark.slow
def test_cells_match_the_reference(row):
    cells = 40_000
    run = cgene.simulate(network_of(row), row["t"], cells=cells, seed=1)
    for gene, levels, expected in zip(run.values(), row["m"], row["cdf"], strict=True):
        gap = abs((gene.protein <= levels).mean(axis=0) - expected).max()
        assert gap < row["accuracy"] + 1.7 / math.sqrt(cells)


def test_with_every_fold_at_one_each_gene_has_its_own_law():
    staged, _, t = random_staged(np.random.default_rng(2), discrete=True)
    fading = Varying(lambda t: Telegraph(3 / (1 + t), 1, 9, translation=1, protein_decay=1))
    genes = {"k": THREE_STATES, "alleles": GENE.with_copies(3), "staged": staged, "fading": fading}
    genes |= {"delayed": STAGED, "lasting": Gene([[0]], [2], 0, 1, 0)}
    rates = (2, 0), "k_off", "transcription", "k_on", "transcription", "transcription"
    edges = [
        Regulation(source, target, rate, fold=1, threshold=5)
        for source in ("k", "staged")
        for target, rate in zip(genes, rates, strict=True)
    ]
    starts = {"k": Initial([0.2, 0.3, 0.5], scipy.stats.poisson(3), scipy.stats.expon())}
    run = cgene.simulate(Network(genes, edges), [t / 2, t], starts, cells=8000, seed=1)
    for name, model in genes.items():
        for species in ARRAYS[1:4]:
            law = cgene.mrna_distribution(model, t, starts.get(name), species=species)
            assert_drawn_from(getattr(run[name], species)[:, 1], law)
        law = cgene.protein_distribution(model, t, starts.get(name), solver=Spectral(1e-3))
        assert_drawn_from(run[name].protein[:, 1], law)


# With mRNA that lasts, a source's protein is a known function of time, so its target is a Varying.
SOURCES = {
    "rising": (Gene([[0]], [0], 0, 10, 0.5), Initial(mrna=2), lambda t: -40 * math.expm1(-t / 2)),
    "falling": (Gene([[0]], [0], 1, 0, 1), Initial(protein=90), lambda t: 90 * math.exp(-t)),
    "pairing": (
        Gene([[0]], [0], 0, 9, dimerization=0.01),
        Initial(mrna=1),
        lambda t: 30 * math.tanh(0.3 * t),
    ),
}


@pytest.mark.parametrize(
    ("source", "rate", "count", "fold", "threshold", "hill", "base"),
    [
        ("rising", "k_on", 20, 10, 100, 2, 1e-5),
        ("rising", "transcription", 20, 5, 60, 2.5, 1e-4),
        ("rising", "k_off", 1, 1e9, 3e4, 3, 1),
        ("falling", "k_on", 20, 0.1, 40, 1, 100),
        ("falling", "transcription", 1, 0, 1, 2, 30),
        ("falling", "k_on", 1, 1e-4, 10, 40, 100),
        ("rising", "k_on", 50, 0.5, 30, 2, 1e8),
        ("pairing", "k_on", 3, 1e3, 200, 2, 1e-3),
    ],
)
@pytest.mark.slow
def test_lowered_ceilings_change_nothing(source, rate, count, fold, threshold, hill, base):
    model, start, level = SOURCES[source]
    edge = Regulation("source", "target", rate, fold=fold, threshold=threshold, hill=hill)

    def target(multiple):
        rates = {"k_on": 1, "k_off": 1, "k_syn": 10}
        rates[rate.replace("transcription", "k_syn")] *= base * multiple
        return Telegraph(**rates)

    network = Network({"source": model, "target": target(1)}, [edge] * count)
    run = cgene.simulate(network, [2, 4], {"source": start}, cells=20_000, seed=3)
    assert run["source"].protein[:, 1] == pytest.approx(level(4), rel=1e-13)
    driven = Varying(lambda t: target(factor(edge, level(t)) ** count))
    assert 0.2 < cgene.moments(driven, 4).mrna_mean < 200
    for column, law in enumerate(cgene.mrna_distribution(driven, [2, 4])):
        assert_drawn_from(run["target"].mrna[:, column], law)


@pytest.mark.parametrize("discrete", [False, True])
def test_a_ceiling_follows_a_random_source(discrete):
    """A gene that never switches off is on with a chance that its source's path decides."""
    source = Telegraph(1, 1, 15, translation=3, protein_decay=1, discrete_protein=discrete)
    edge = Regulation("a", "b", fold=1e6, threshold=600, hill=4)
    network = Network({"a": source, "b": Telegraph(0.3, 0, 0)}, [edge])
    times = np.linspace(0, 4, 201)
    run = cgene.simulate(network, times, cells=10_000, seed=1)
    chances = -np.expm1(-np.trapezoid(0.3 * factor(edge, run["a"].protein), times))
    for cells in np.array_split(np.argsort(chances), 4):
        spread = math.sqrt((chances * (1 - chances))[cells].sum() + 1)
        assert abs((run["b"].promoter[cells, -1] - chances[cells]).sum()) < 3.5 * spread


def test_a_cell_depends_only_on_the_seed_and_its_index():
    run = cgene.simulate(LOOP, [5, 0, 1.5, 5], cells=3000, seed=7, threads=1)
    assert state(run, 0) == state(run, 3) and not run["a"].mrna[:, 1].any()
    assert state(cgene.simulate(LOOP, [1, 5, 9], cells=3000, seed=7), 1) == state(run, 0)
    with ProcessPoolExecutor(1) as pool:
        few = cgene.simulate(LOOP, 5, cells=40, seed=7, executor=pool)
    assert state(few, 0) == [x[:40] for x in state(run, 0)]
    cells = Cells(LOOP, cells=40, seed=7)
    cells.advance(5)
    assert state(cells) == state(few, 0) != state(cgene.simulate(LOOP, 5, cells=40, seed=8), 0)


def test_a_summary_is_that_of_the_cells():
    edges = np.linspace(0, 200, 9)
    run = cgene.simulate(LOOP, [1, 4], cells=20_000, seed=1)
    summary = cgene.simulate_summary(LOOP, [1, 4], cells=20_000, seed=1, protein_edges={"a": edges})
    assert summary["b"].nascent_var == pytest.approx(run["b"].nascent.var(axis=0))
    assert summary["a"].protein_mean == pytest.approx(run["a"].protein.mean(axis=0))
    expected = np.histogram(run["a"].protein[:, 1], edges)[0]
    assert summary["a"].protein_histogram[1].tolist() == expected.tolist()
    assert summary["b"].protein_histogram is None


def test_cells_in_short_steps_have_the_same_law():
    cells = Cells(LOOP, cells=5000, seed=1)
    for _ in range(20):
        cells.advance(0.2)
    run = cgene.simulate(LOOP, 4, cells=5000, seed=2)
    for now, then in zip(state(cells), state(run, 0), strict=True):
        assert scipy.stats.ks_2samp(now, then).pvalue > 1e-3


def test_cells_divide_leave_and_are_stored_with_all_their_genes():
    fading = Varying(faded)
    cells = Cells(
        Network({**LOOP.genes, "c": fading}, LOOP.regulations), cells=4, capacity=8, seed=1
    )
    cells.advance(1.5)
    before = np.sum(state(cells), axis=1)
    assert cells.divide([0, 2]).tolist() == [4, 5]
    kept = [i for i in range(10) if i % 5]
    assert np.sum(state(cells), axis=1)[kept] == pytest.approx(before[kept])
    cells.remove(1)
    twins = [cells, cells.copy(), pickle.loads(pickle.dumps(cells))]
    for twin in twins:
        twin.advance(2)
    assert state(twins[0]) == state(twins[1]) == state(twins[2]) and len(cells["c"].mrna) == 5
    assert cells["c"].protein.tolist() == twins[2]["c"].protein.tolist()


def faded(t):
    return Telegraph(3 / (1 + t), 1, 9, translation=1)


def test_the_host_writes_each_genes_state_and_rates():
    edge = Regulation("a", "b", "transcription", fold=0, threshold=1, hill=9)
    cells = Cells(Network({"a": Gene([[0]], [0]), "b": Gene([[0]], [50])}, [edge]), cells=3, seed=1)
    cells["a"].protein = [0, 1e3, 0]
    cells["b"].rates.transcription = [[50], [50], [-0.0]]
    view = cells["b"].mrna
    cells.advance(1)
    assert (view > 0).tolist() == [True, False, False]
    cells["b"].mrna[1] = -1
    with pytest.raises(ValueError, match="gene 'b': cell 1: mrna is negative"):
        cells.advance(1)
    with pytest.raises(AttributeError, match=r"cells\['a'\]"):
        cells.mrna  # noqa: B018
    with pytest.raises(KeyError, match="unknown gene"):
        cells["z"]
    del cells
    assert view[0] > 0


def test_a_full_queue_undoes_the_step_and_simulate_makes_room():
    edge = Regulation("a", "b", "transcription", fold=3000, threshold=1e-3)
    network = Network({"a": Gene([[0]], [0]), "b": Gene([[0]], [1], delay=1)}, [edge])
    start = {"a": Initial(protein=1e6)}
    cells = Cells(network, start, cells=2, seed=1)
    with pytest.raises(cgene.LimitError, match=r"gene 'b': cell 0: its queue"):
        cells.advance(2)
    assert cells.time == 0 and not cells["b"].nascent.any()
    cells["b"].reserve(4000)
    cells.advance(2)
    assert state(cells) == state(cgene.simulate(network, 2, start, cells=2, seed=1), 0)
    assert cells["b"].nascent == pytest.approx(3000, rel=0.08)


def test_a_snapshot_is_an_anndata(tmp_path):
    run = cgene.simulate(LOOP, [1, 4], cells=30, seed=1)
    late, both = run.to_anndata(4), run.to_anndata()
    assert late.var_names.tolist() == ["a", "b"] and both.obs.time.tolist() == [1] * 30 + [4] * 30
    assert late.X[:, 1].tolist() == both.X[30:, 1].tolist() == run["b"].mrna[:, 1].tolist()
    assert late.layers["nascent"][:, 1].tolist() == run["b"].nascent[:, 1].tolist()
    late.write_h5ad(tmp_path / "cells.h5ad")
    assert cgene.fit_genes(late).index.tolist() == ["a", "b"]
    with pytest.raises(ValueError, match="not recorded at t = 2"):
        run.to_anndata(2)
    assert state(pickle.loads(pickle.dumps(run))) == state(run)
    assert [x.get_text().strip() for x in run.plot().get_legend().texts] == ["a", "b"]
    plt.close("all")


def test_ctrl_c_stops_a_network_and_leaves_its_cells():
    cells = Cells(LOOP, cells=2, seed=1)
    cells.advance(3)
    before = state(cells)
    assert_ctrl_c_stops(lambda: cells.advance(1e7))
    assert cells.time == 3 and state(cells) == before
    assert_ctrl_c_stops(lambda: cgene.simulate(LOOP, 1e7, cells=2))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: cgene.simulate(LOOP), ValueError, "burn in"),
        (lambda: cgene.simulate_summary(LOOP, [1, math.inf]), ValueError, "burn in"),
        (lambda: Cells(LOOP, {"a": cgene.SteadyState(GENE)}), ValueError, "gene 'a'.*burn in"),
        (lambda: cgene.SteadyState(LOOP), ValueError, "burn in"),
        (lambda: cgene.simulate(LOOP, 1, {"c": Initial()}), ValueError, "unknown gene: 'c'"),
        (lambda: cgene.simulate(LOOP, 1, Initial(2)), ValueError, "gene 'a': initial promoter"),
        (lambda: cgene.simulate(LOOP, 1, Initial(protein=0.5)), ValueError, "gene 'b'.*whole"),
        (lambda: cgene.simulate(LOOP, -1), ValueError, "times must"),
        (lambda: cgene.simulate(LOOP, 1, solver=TauLeap()), ValueError, "use Gillespie"),
        (lambda: cgene.simulate(LOOP, 1e12), cgene.LimitError, "shorten the time"),
        (lambda: cgene.simulate_paths(LOOP, 1), TypeError, "use simulate"),
        (lambda: cgene.moments(LOOP, 1), TypeError, "mean_field"),
        (lambda: cgene.mrna_distribution(LOOP, 1), TypeError, "simulate"),
        (lambda: cgene.protein_distribution(LOOP, 1), ValueError, "'a' regulates 'b'"),
    ],
)
def test_what_a_network_cannot_do_is_refused_with_advice(call, error, words):
    with pytest.raises(error, match=words):
        call()
