"""The exact laws and moments of genes with a delay or precursors."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import binom, poisson
from staged_equation import evolve_pairs, mean_stages, random_staged
from support import for_each, reference

import cgene
from cgene import Gene, Initial, Schedule, SteadyState, Telegraph, solvers

SPLICED = Telegraph(0.5, 2, 8, translation=2, protein_decay=0.5, maturation=3)
STAGES = "nascent", "precursor", "mrna"


@for_each(reference("stages"))
def test_the_joint_law_and_its_marginals_match_the_reference(row):
    problem = row["gene"], row["t"], row["initial"]
    law = cgene.joint_distribution(*problem, species=row["species"])
    np.testing.assert_allclose(law.pmf(row["first"], row["second"]), row["pmf"], rtol=1e-6)
    assert law.table.min() >= 0 and abs(law.table.sum() - 1) < max(law.error, 1e-12) < 2e-6
    for axis, species in enumerate(row["species"]):
        alone = cgene.mrna_distribution(*problem, species=species)
        np.testing.assert_allclose(law.table.sum(1 - axis)[:30], alone.pmf(range(30)), rtol=1e-6)


@for_each(reference("staged_protein"))
def test_protein_matches_the_reference(row):
    law = cgene.protein_distribution(row["gene"], row["t"])
    assert abs(law.cdf(row["m"]) - row["cdf"]).max() < law.error < 1e-6


def test_three_states_under_a_schedule_follow_the_master_equation():
    switching = [[0, 1, 0.2], [0.5, 0, 2], [1.5, 0, 0]]
    first = Gene(switching, [0.3, 0, 4], 1.3, maturation=0.6, precursor_decay=0.4)
    second = Gene(np.transpose(switching), [0, 3, 1], 0.5, maturation=5)
    start = np.zeros((3, 30, 32))
    start[:, 0, 2] = 0.2, 0.3, 0.5
    expected = evolve_pairs(start, [(first, 1), (second, 0.7)])
    problem = Schedule({0: first, 1: second}), 1.7, Initial([0.2, 0.3, 0.5], 2)
    for species, table in (
        (("precursor", "mrna"), expected.sum(0)),
        (("mrna", "precursor"), expected.sum(0).T),
    ):
        law = cgene.joint_distribution(*problem, species=species)
        np.testing.assert_allclose(law.table[:10, :10], table[:10, :10], rtol=1e-7)
    by_state = cgene.mrna_distribution(*problem).joint
    np.testing.assert_allclose(by_state[:, :15], expected.sum(1)[:, :15], rtol=1e-6)
    seen = cgene.Snapshot(1.7, precursor=[3, 0, None], mrna=[1, 9, 4], promoter=[2, 0, 1])
    logs = np.log([expected[2, 3, 1], expected[0, 0, 9], expected[1, :, 4].sum()])
    assert cgene.log_likelihood(seen, problem[0], initial=problem[2]) == pytest.approx(
        logs.sum(), abs=1e-6
    )
    counts, moments = np.arange(32), cgene.moments(*problem)
    assert moments.mrna_var + moments.mrna_mean**2 == pytest.approx(
        expected.sum((0, 1)) @ counts**2
    )
    assert moments.precursor_mean == pytest.approx(expected.sum((0, 2)) @ counts[:30])


@pytest.mark.parametrize("maturation", [1e-7, 0.02, 1, 1 + 1e-11, 50, 1e9])
def test_a_steady_gene_has_poisson_stages_far_into_the_tails(maturation):
    gene = Gene([[0]], [6], delay=0.5, maturation=maturation, precursor_decay=0.25)
    precursors = 6 / (maturation + 0.25)
    law = cgene.joint_distribution(gene, species=("nascent+precursor", "mrna"))
    a, b = np.transpose([(0, 0), (4, 3), (90, 1), (2, 90), (40, 40)])
    expected = poisson.logpmf(a, 3 + precursors) + poisson.logpmf(b, precursors * maturation)
    np.testing.assert_allclose(law.logpmf(a, b), expected, atol=1e-6, rtol=0)
    alone = cgene.mrna_distribution(gene, species="precursor")
    assert alone.logpmf(400) == pytest.approx(poisson.logpmf(400, precursors), abs=1e-6)


def test_slow_maturation_without_loss_is_a_slowly_decaying_gene():
    law = cgene.mrna_distribution(Telegraph(0.01, 0.02, 0.05, maturation=1e-3), species="precursor")
    plain = cgene.mrna_distribution(Telegraph(0.01, 0.02, 0.05, mrna_decay=1e-3))
    np.testing.assert_allclose(law.joint[:, :60], plain.joint[:, :60], rtol=1e-6)


def test_what_was_shut_off_long_ago_keeps_a_finite_log():
    rest = Gene([[0]], [5], maturation=2)
    law = cgene.mrna_distribution(Gene([[0]], [0], maturation=2), 900, SteadyState(rest))
    assert law.logpmf(2) == pytest.approx(2 * (math.log(10) - 900) - math.log(2), abs=1e-6)


def test_every_rate_may_vary_and_the_delay_shifts_only_the_promoter():
    def gene_at(t):
        rates = 1 + t / 3, 2 + math.cos(t), 0.3
        splicing = {"maturation": 0.2 + 30 * t**2, "precursor_decay": 0.5 * (t > 1.2)}
        return Gene([[0]], [5 + 4 * math.sin(2 * t)], *rates, delay=0.8, **splicing)

    model, means = cgene.Varying(gene_at), mean_stages(gene_at, 3, [1.2])
    moments = cgene.moments(model, 3)
    found = [getattr(moments, f"{name}_mean") for name in (*STAGES, "protein")]
    np.testing.assert_allclose(found, means, rtol=2e-6)
    law, counts = cgene.joint_distribution(model, 3), np.arange(8)
    expected = np.outer(poisson.pmf(counts, means[1]), poisson.pmf(counts, means[2]))
    np.testing.assert_allclose(law.table[:8, :8], expected, rtol=1e-6)
    nascent = cgene.mrna_distribution(model, 3, species="nascent")
    np.testing.assert_allclose(nascent.pmf(counts), poisson.pmf(counts, means[0]), rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_moments_are_those_of_the_laws(seed):
    model, start, t = random_staged(np.random.default_rng(seed))
    moments = cgene.moments(model, t, start)
    for species in STAGES:
        law = cgene.mrna_distribution(model, t, start, species=species)
        expected = [getattr(moments, f"{species}_{x}") for x in ("mean", "var")]
        np.testing.assert_allclose([law.mean(), law.var()], expected, rtol=1e-8, atol=1e-14)
        np.testing.assert_allclose(law.joint.sum(axis=1), moments.occupancy, rtol=1e-8)


def test_the_protein_and_autocovariance_of_a_steady_promoter_are_those_without_stages():
    """Its transcripts mature as a Poisson process."""
    gene = Gene([[0]], [7], 1.5, 4, 0.3, delay=2, maturation=0.8, precursor_decay=0.6)
    plain = Gene([[0]], [4], 1.5, 4, 0.3)  # the same flux of new mRNA
    assert cgene.moments(gene).protein_var == pytest.approx(cgene.moments(plain).protein_var)
    levels = np.linspace(5, 70, 9)
    np.testing.assert_allclose(
        *(cgene.protein_distribution(x).cdf(levels) for x in (gene, plain)), atol=2e-6
    )
    lags = np.array([0, 0.5, 3])
    np.testing.assert_allclose(
        cgene.mrna_autocovariance(gene, 1, 1 + lags, SteadyState(gene)),
        4 / 1.5 * np.exp(-1.5 * lags),
    )


def test_a_delay_alone_postpones_the_protein():
    rates = {"translation": 2, "protein_decay": 0.5}
    late = cgene.protein_distribution(Telegraph(1, 1, 3, delay=1.5, **rates), [1, 3.5])
    early = cgene.protein_distribution(Telegraph(1, 1, 3, **rates), 2)
    assert late[0].atoms.tolist() == [[0, 1]]
    np.testing.assert_allclose(late[1].cdf(range(12)), early.cdf(range(12)), atol=2e-6)


def test_the_atom_at_zero_is_the_cells_in_which_nothing_has_matured():
    start = np.zeros((2, 25, 25))
    start[0, 0, 0] = 1
    never_lost = Telegraph(0.5, 2, 8, mrna_decay=0, maturation=3)
    expected = evolve_pairs(start, [(never_lost, 0.8)])[:, :, 0].sum()
    law = cgene.protein_distribution(SPLICED, 0.8)
    np.testing.assert_allclose(law.atoms, [[0, expected]], rtol=1e-9)


def test_only_the_mrna_of_a_start_is_counted_and_it_bounds_the_support():
    gene, start = Telegraph(1, 1, 9, delay=2), Initial(1, 5)
    mrna, precursor = (cgene.mrna_distribution(gene, 1, start, species=x) for x in STAGES[:0:-1])
    np.testing.assert_allclose(mrna.pmf(range(7)), binom.pmf(range(7), 5, math.exp(-1)), rtol=1e-9)
    assert mrna.support() == (0, 5) and precursor.support() == (0, 0)
    assert precursor.logpmf(1) == -math.inf
    assert cgene.mrna_distribution(gene, 1, start, species="nascent").support() == (0, math.inf)


def test_a_joint_law_samples_plots_and_is_stored():
    (law,) = pickle.loads(pickle.dumps(cgene.joint_distribution(SPLICED, [2])))
    pairs = law.rvs(40_000, random_state=1)
    moments = cgene.moments(SPLICED, 2)
    assert pairs.mean(axis=0) == pytest.approx(
        [moments.precursor_mean, moments.mrna_mean], rel=0.03
    )
    assert law.rvs(random_state=1).shape == (2,) and "precursor and mrna" in repr(law)
    np.testing.assert_array_equal(law.pmf([-1, 0.5, 1e9, math.nan], 0), [0, 0, 0, math.nan])
    assert law.logpmf(0.5, 1) == -math.inf
    far = logsumexp(law.logpmf(np.arange(30), 60))
    assert far == pytest.approx(cgene.mrna_distribution(SPLICED, 2).logpmf(60), abs=1e-6)
    assert law.plot(plt.figure().gca()).get_xlabel() == "precursor count"
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: cgene.mrna_distribution(SPLICED, solver=solvers.Kummer()),
            "Kummer cannot take maturation; use Unif",
        ),
        (
            lambda: cgene.protein_distribution(SPLICED, 1, solver=solvers.Transfer(5)),
            "maturation; use Spectral",
        ),
        (
            lambda: cgene.protein_distribution(
                Gene([[0]], [1], delay=1), 1, solver=solvers.Enumeration(2, 5)
            ),
            "delay; use Spectral",
        ),
        (lambda: cgene.simulate(SPLICED, solver=solvers.TauLeap()), "maturation; use Gillespie"),
        (lambda: cgene.transition_probabilities(SPLICED, 1, 5), "cannot take maturation"),
        (
            lambda: cgene.mrna_distribution(
                Telegraph(1, 1, 1), species="precursor", solver=solvers.Kummer()
            ),
            "species other than",
        ),
        (lambda: cgene.mrna_distribution(SPLICED, species="spliced"), "species must be"),
        (
            lambda: cgene.joint_distribution(SPLICED, species=("mrna", "precursor+mrna")),
            "must not share",
        ),
        (
            lambda: cgene.mrna_distribution(Gene([[0]], [1], maturation=0)),
            "precursors are never lost",
        ),
        (lambda: Schedule({0: Gene([[0]], [1]), 1: Gene([[0]], [1], delay=1)}), "share one delay"),
        (
            lambda: cgene.moments(Gene([[0]], [1], delay=1), 1, SteadyState(Gene([[0]], [1]))),
            "share a delay",
        ),
        (
            lambda: cgene.moments(cgene.Varying(lambda t: Gene([[0]], [1], delay=t)), 1),
            "share a delay",
        ),
        (
            lambda: cgene.moments(
                cgene.Varying(lambda t: Gene([[0]], [1], maturation=1 if t < 1 else math.inf)), 2
            ),
            "finite at all times",
        ),
        (lambda: Gene([[0]], [1], maturation=math.nan), "maturation must be 0 or more"),
        (lambda: Gene([[0]], [1], delay=math.inf), "delay must be finite"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(call, words):
    with pytest.raises(ValueError, match=words):
        call()
