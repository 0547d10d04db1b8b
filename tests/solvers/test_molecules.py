"""The law of a discrete protein."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
from scipy.integrate import solve_ivp
from support import for_each, reference

import cgene
from cgene import Gene, Initial, Telegraph

UNREGULATED = [
    row
    for row in reference("networks")
    if not row["regulations"] and not row["genes"][0].get("dimerization")
]


def whole(**rates):
    return Telegraph(**{"k_on": 1, "k_off": 1, "k_syn": 6, "discrete_protein": True} | rates)


def masses_of(law, ratio):
    """The lowest count and the probabilities from there. SciPy's lose digits at a million."""
    low, high = np.clip(
        law.mean() + np.array([-1, 1]) * (8 * law.std() + 20), *law.support()
    ).round()
    masses = np.append(1, np.cumprod(ratio(np.arange(low, high))))
    return low, masses / masses.sum()


@for_each(UNREGULATED)
def test_the_law_matches_the_master_equation(row):
    law = cgene.protein_distribution(Telegraph(**row["genes"][0]), row["t"])
    assert abs(law.cdf(row["m"][0]) - row["cdf"][0]).max() < law.error < 1e-9
    counts = np.arange(200)
    masses = law.pmf(counts)
    assert masses @ counts == pytest.approx(law.mean(), rel=1e-8)
    assert masses @ (counts - law.mean()) ** 2 == pytest.approx(law.var(), rel=1e-7)


@pytest.mark.parametrize("scale", [0.01, 1, 1e3, 1e6])
def test_lasting_mrna_makes_a_poisson_number_beside_the_binomial_survivors(scale):
    gene = Gene([[0]], [0], 0, scale, 0.5, discrete_protein=True)
    first, kept = round(3 * scale), math.exp(-1)
    law = cgene.protein_distribution(gene, 2, Initial(mrna=2, protein=first))
    made, left = scipy.stats.poisson(4 * scale * (1 - kept)), scipy.stats.binom(first, kept)
    (low, made_masses), (lowest, left_masses) = (
        masses_of(made, lambda n: made.mean() / (n + 1)),
        masses_of(left, lambda n: (first - n) / (n + 1) * kept / (1 - kept)),
    )
    expected = np.convolve(made_masses, left_masses).cumsum()
    assert abs(law.cdf(low + lowest + np.arange(len(expected))) - expected).max() < law.error < 2e-9
    moments = cgene.moments(gene, 2, Initial(mrna=2, protein=first))
    assert [law.var(), moments.protein_var] == pytest.approx([made.var() + left.var()] * 2)


def test_a_poisson_start_stays_poisson():
    gene = Gene([[0]], [0], protein_decay=1, discrete_protein=True)
    law = cgene.protein_distribution(gene, 1, Initial(protein=scipy.stats.poisson(30)))
    expected = scipy.stats.poisson(30 / math.e)
    np.testing.assert_allclose(law.pmf(range(40)), expected.pmf(range(40)), atol=1e-9)
    assert law.entropy() == pytest.approx(expected.entropy())
    assert law.expect(lb=9.5, ub=12) == pytest.approx(expected.expect(lb=10, ub=12))


def test_a_million_molecules_take_no_more_room_than_a_few():
    rates = {"k_syn": 40, "translation": 5000, "protein_decay": 0.1}
    law = cgene.protein_distribution(whole(**rates))
    level = cgene.protein_distribution(Telegraph(1, 1, **rates))
    assert law.mean() == pytest.approx(1e6) and law.var() == pytest.approx(level.var() + 1e6)
    counts = np.arange(4e5, 2e6, 1e5)
    np.testing.assert_allclose(law.cdf(counts), level.cdf(counts), atol=1e-5)
    np.testing.assert_allclose(law.pmf(counts), level.pdf(counts), rtol=2e-3)
    assert len(pickle.dumps(law)) < 100_000


def test_it_has_a_pmf_in_place_of_a_pdf_and_is_stored():
    law = pickle.loads(pickle.dumps(cgene.protein_distribution(whole(translation=2), 1)))
    assert isinstance(law, cgene.ProteinDistribution) and not hasattr(law, "pdf")
    assert law.pmf(2.5) == 0 and law.cdf(2.5) == law.cdf(2) and law.logpmf(-1) == -math.inf
    assert law.ppf(law.cdf(3)) == 3 and law.support()[0] == 0 and law.rvs(3, 1).dtype == np.int64
    np.testing.assert_allclose(law.histogram([0, 1, 3]), [law.pmf(0), law.pmf([1, 2, 3]).sum()])
    assert law.atoms[:, 1].sum() == pytest.approx(1)
    law.plot(plt.figure().gca())
    plt.close("all")


@pytest.mark.parametrize("blur", [0, 1.5, 40])
def test_the_likelihood_of_measured_molecules_is_a_sum_over_counts(blur):
    gene, seen = whole(k_leak=4, translation=6, protein_decay=0.2), np.array([120.0, 151, 190])
    masses = cgene.protein_distribution(gene).pmf(counts := np.arange(800))
    noise = scipy.stats.norm.pdf(seen[:, None], counts, blur) if blur else seen[:, None] == counts
    found = cgene.log_likelihood(cgene.Snapshot(protein=seen, background=(0, blur)), gene)
    assert found == pytest.approx(np.log(noise @ masses).sum(), abs=1e-4)


@pytest.mark.parametrize("protein", [2.5, scipy.stats.gamma(2), scipy.stats.poisson(2, loc=0.5)])
@pytest.mark.parametrize("call", [cgene.protein_distribution, cgene.simulate])
def test_a_start_must_be_whole_molecules(call, protein):
    with pytest.raises(ValueError, match="whole number"):
        call(whole(), 1, Initial(protein=protein))


def test_discrete_protein_is_true_or_false():
    with pytest.raises(TypeError, match="True or False"):
        whole(discrete_protein="no")


@pytest.mark.slow
def test_point_masses_that_are_not_listed_leave_the_rest_of_the_law_right():
    """Translation begins in cells at rest, which have precursors. The generating function is an
    integral over the age s, of u for an mRNA, w for a precursor and v for the promoter."""
    z = np.exp(2j * np.pi * np.arange(64) / 64) - 1

    def slopes(s, y, translation):
        u, w, off, on = y.reshape(4, -1)
        made = translation * z * math.exp(-s) * u
        return np.r_[1 - u + made, 3 * (u - w), on - off, off - on + 6 * (w - 1) * on]

    y = np.ones(4 * len(z), complex)
    for span, translation in ((0, 0.2), 2), ((0.2, 60), 0):
        y = solve_ivp(slopes, span, y, "DOP853", args=[translation], rtol=1e-12, atol=1e-14).y[
            :, -1
        ]
    exact = np.fft.fft(y.reshape(4, -1)[2]).real / len(z)
    rest, gene = (whole(translation=x, protein_decay=1, maturation=3) for x in (0, 2))
    law = cgene.protein_distribution(gene, 0.2, cgene.SteadyState(rest))
    assert abs(law.pmf(np.arange(len(z))) - exact).max() < 1e-9
