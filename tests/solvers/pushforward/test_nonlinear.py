"""Dimerization and self-regulation, in Transfer and in the samplers."""

import math
import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import cumulative_trapezoid, quad, solve_ivp
from staged_equation import assert_drawn_from
from support import THREE_STATES, assert_ctrl_c_stops, for_each, network_of, reference

import cgene
from cgene import Gene, Initial, Network, Regulation, Schedule, SteadyState, Telegraph
from cgene.solvers import Conditional, Gillespie, TauLeap, Transfer

ONE_GENE = [row for row in reference("networks") if len(row["genes"]) == 1]
PAIRING = Telegraph(1, 1, 8, 0.5, translation=5, protein_decay=0.5, dimerization=0.05)


def own(gene, rate="k_on", **options):
    return Network({"g": gene}, [Regulation("g", "g", rate, **options)])


def law_of(network, t, start=None, **options):
    return cgene.protein_distribution(network, t, start, solver=Transfer(**options))["g"]


@for_each([row for row in ONE_GENE if not row["genes"][0].get("discrete_protein")])
def test_transfer_matches_the_reference(row):
    laws = cgene.protein_distribution(network_of(row), row["t"], solver=Transfer(400, bins=384))
    assert abs(laws["0"].cdf(row["m"][0]) - row["cdf"][0]).max() < 2.5e-3


@pytest.mark.parametrize("solver", [Gillespie(), Conditional(), TauLeap(), TauLeap(0.1)], ids=repr)
@for_each(
    [row for row in ONE_GENE if row["genes"][0].get("dimerization") and not row["regulations"]]
)
def test_each_sampler_matches_the_reference(row, solver):
    gene, cells = Telegraph(**row["genes"][0]), 40_000
    if gene.discrete_protein and isinstance(solver, TauLeap):
        with pytest.raises(ValueError, match="use Gillespie"):
            cgene.simulate(gene, 1, solver=solver)
        return
    run = cgene.simulate(gene, [1, row["t"]], cells=cells, solver=solver, seed=1)
    gap = abs((run.protein[:, 1:] <= row["m"][0]).mean(axis=0) - row["cdf"][0]).max()
    assert gap < row["accuracy"] + 1.7 / math.sqrt(cells)


@pytest.mark.parametrize(("rule", "order", "fewest"), [("trapezoid", 2, 40), ("rectangle", 1, 160)])
def test_the_error_of_the_step_has_its_order(rule, order, fewest):
    network, levels = own(PAIRING, fold=8, threshold=12, hill=4), np.linspace(5, 30, 26)
    a, b, c = (
        law_of(network, 6, steps=fewest * n, rule=rule, bins=400).cdf(levels) for n in (1, 2, 4)
    )
    assert math.log2(abs(a - b).max() / abs(b - c).max()) == pytest.approx(order, abs=0.2)


def test_a_fold_of_one_gives_the_linear_law():
    later = Gene(THREE_STATES.switching, [3, 0, 8], 2, 1, 0.5)
    model = Schedule({0: Gene(THREE_STATES.switching, [0, 1, 9], 1, 0, 0.2), 1: later})
    for start in (
        Initial(1, 2, 3),
        Initial(mrna=scipy.stats.poisson(2), protein=scipy.stats.expon()),
    ):
        network = own(model, (2, 0), fold=1, threshold=1)
        laws = law_of(network, [0, 0.5, 4], start, steps=200, bins=600)
        for law, exact in zip(
            laws, cgene.protein_distribution(model, [0, 0.5, 4], start), strict=True
        ):
            levels = exact.ppf(np.linspace(0.1, 0.9, 9)) + 1e-9
            assert abs(law.cdf(levels) - exact.cdf(levels)).max() < 1e-3
            assert law.mean() == pytest.approx(exact.mean(), rel=2e-4)
        counts = laws[-1].joint_histogram([0, 1e3])[:9, 0]
        assert counts == pytest.approx(cgene.mrna_distribution(model, 4, start).pmf(range(9)))


@pytest.mark.parametrize(("threshold", "hill"), [(1, 2), (1e-4, 4), (0.1, 0.3)])
def test_a_threshold_far_below_the_usual_level_is_resolved(threshold, hill):
    gene = Telegraph(0.02, 0.5, 4, mrna_decay=2, translation=200, protein_decay=3)
    network, start = own(gene, fold=100, threshold=threshold, hill=hill), Initial(mrna=1)
    law = law_of(network, 10, start, steps=200, bins=300)
    cells = cgene.simulate(network, 10, start, cells=40_000, seed=1)["g"].protein
    assert abs((cells <= [30, 150]).mean(axis=0) - law.cdf([30, 150])).max() < 0.009
    assert law.mean() == pytest.approx(cells.mean(), rel=0.03)


def test_cells_with_no_birth_are_an_atom_whose_mass_has_a_closed_form():
    gene = Gene([[0]], [1], 0, 9, dimerization=0.01)
    network = own(gene, "transcription", fold=0.2, threshold=10, hill=2)
    law = law_of(network, 3, Initial(mrna=1), steps=200, bins=48)
    hazard = quad(lambda t: 0.2 + 0.8 / (1 + (3 * math.tanh(0.3 * t)) ** 2), 0, 3)[0]
    assert law.atoms.ravel() == pytest.approx([30 * math.tanh(0.9), math.exp(-hazard)], rel=1e-5)


def test_with_many_brief_mrna_the_steady_law_tends_to_that_of_a_switched_flow():
    """Then m' = s - m for the promoter's state s, and the density is known for any k_on(m)."""
    levels = np.linspace(0, 1, 20_001)[1:-1]
    k_on = 2 * (1 + 2 * levels**2 / (0.25 + levels**2))
    exponent = cumulative_trapezoid(k_on / levels - 5 / (1 - levels), levels, initial=0)
    exact = np.cumsum(np.exp(exponent) / (levels * (1 - levels)))

    def gap(decay, count=2):
        gene = Telegraph(
            2, 5, decay * count, mrna_decay=decay, translation=1 / count, protein_decay=1
        )
        law = law_of(own(gene, fold=3, threshold=0.5, hill=2), 16, steps=32 * decay, bins=64)
        return law.cdf(levels[2000::2000]) - exact[2000::2000] / exact[-1]

    far, middle, near = map(gap, (20, 40, 80))
    assert abs(near).max() < 0.015
    assert abs(far - 6 * middle + 8 * near).max() / 3 < 1e-3  # extrapolated to the limit


@pytest.mark.parametrize(("decay", "pairing"), [(0, 0.3), (2, 1e-12), (1e-9, 50), (0.4, 0.01)])
@pytest.mark.parametrize("mrna", [0, 3])
def test_the_flow_solves_its_equation(decay, pairing, mrna):
    gene, start = Gene([[0]], [0], 0, 2, decay, dimerization=pairing), Initial(0, mrna, 7)
    flow = solve_ivp(
        lambda t, m: 2 * mrna - decay * m - pairing * m**2, (0, 5), [7], rtol=1e-12, atol=1e-18
    )
    levels = [cgene.protein_distribution(gene, 5, start, solver=Transfer(3)).ppf(0.5)]
    levels += [cgene.simulate(Network({"g": gene}), 5, start, cells=1)["g"].protein[0, 0]]
    for solver in Gillespie(), Conditional(), TauLeap():
        levels += [cgene.simulate(gene, 5, start, cells=1, solver=solver).protein[0, 0]]
    assert levels == pytest.approx([flow.y[0, -1]] * 5, rel=1e-9)


def test_transfer_and_the_samplers_agree_from_rest_with_changing_rates():
    def ramp(t):
        return Telegraph(1, 1, 8, 0.5, translation=5, protein_decay=0.5, dimerization=0.05 + t * t)

    model, start = cgene.Varying(ramp), SteadyState(PAIRING)
    steps = Schedule.from_function(ramp, np.linspace(0, 1, 101))
    laws = cgene.protein_distribution(steps, [0, 1], start, solver=Transfer(40, bins=300))
    run = cgene.simulate(model, [0, 1], start, cells=6000, seed=1)
    for cells, law in zip(run.protein.T, pickle.loads(pickle.dumps(laws)), strict=True):
        assert_drawn_from(cells, law)


def test_whole_molecules_are_lost_in_pairs_on_a_path():
    gene = Gene([[0]], [0], dimerization=1, discrete_protein=True)
    (path,) = cgene.simulate_paths(gene, 100, Initial(protein=7), seed=1)
    assert path.protein.tolist() == [7, 5, 3, 1, 1]


@pytest.mark.parametrize("solver", [Gillespie(), TauLeap()], ids=repr)
def test_each_cell_may_dimerize_at_its_own_rate_and_is_stored_so(solver):
    cells = cgene.Cells(Gene([[0]], [0]), Initial(protein=4), cells=2, solver=solver)
    cells.rates.dimerization = [0, 0.25]
    cells = pickle.loads(pickle.dumps(cells))
    cells.advance(3)
    assert cells.protein == pytest.approx([4, 1])


def test_threads_change_no_bit_and_ctrl_c_stops_it():
    network, solver = own(PAIRING, fold=3, threshold=9), Transfer(4, bins=7000)
    one, two = (cgene.protein_distribution(network, 2, solver=solver, threads=n) for n in (1, 2))
    assert one["g"].cdf([3, 9]).tolist() == two["g"].cdf([3, 9]).tolist()
    assert_ctrl_c_stops(lambda: law_of(network, 5, steps=100_000))


def test_the_mrna_does_not_depend_on_dimerization():
    plain = cgene.mrna_distribution(Telegraph(1, 1, 8, 0.5), 2)
    assert cgene.mrna_distribution(PAIRING, 2).logpmf(90) == plain.logpmf(90)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cgene.protein_distribution(PAIRING, 1), r"take dimerization; use Transfer\(steps"),
        (lambda: cgene.protein_distribution(PAIRING), "take dimerization; use simulate"),
        (lambda: cgene.moments(PAIRING, 1), "take dimerization; use simulate"),
        (lambda: cgene.protein_distribution(own(PAIRING, fold=2, threshold=1), 1), "use Transfer"),
        (lambda: law_of(own(PAIRING, fold=2, threshold=1), math.inf, steps=9), "burn in"),
        (lambda: cgene.simulate(Gene([[0]], [1], 1, 1, dimerization=1)), "long finite time"),
    ],
)
def test_other_solvers_say_what_to_use(call, words):
    with pytest.raises(ValueError, match=words):
        call()
