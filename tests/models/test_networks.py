"""Networks as models: their edges, knockdowns, alleles and mean field."""

import math
import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import solve_ivp
from staged_equation import random_staged
from support import THREE_STATES

import cgene
from cgene import Gene, Initial, Network, Regulation, Schedule, Telegraph, Varying

GENE = Telegraph(2, 2, 40, 1, translation=4, protein_decay=0.2)


def edge(source="a", target="b", rate="k_on", **options):
    return Regulation(source, target, rate, **{"fold": 0.1, "threshold": 100} | options)


def fading(t):
    return Telegraph(3 / (1 + t), 1, 9, translation=1, protein_decay=0.3)


def test_a_network_is_a_value():
    network = Network({"a": GENE, "b": THREE_STATES}, [edge(rate=[2, 0])])
    twin = pickle.loads(pickle.dumps(network))
    assert twin == network and hash(twin) == hash(network) and twin != Network(network.genes)
    assert eval(repr(network), vars(cgene)) == network
    with pytest.raises(TypeError):
        network.genes["c"] = GENE


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: Network({"a": GENE, "bb": GENE}, [edge()]),
            "unknown gene: 'b'; did you mean 'bb'",
        ),
        (lambda: Network({"b": GENE}, [edge()]), "unknown gene: 'a' is not among 'b'"),
        (lambda: Network({"a": GENE, "b": THREE_STATES}, [edge()]), "has no k_on"),
        (lambda: Network({"a": GENE, "b": GENE}, [edge(rate=(0, 2))]), "states of 'b' are 0 to 1"),
        (lambda: Network({"a": cgene.Mixture([(1, GENE)])}), "not Mixture"),
        (lambda: Network({1: GENE}), "as text"),
        (lambda: Network({}), "needs a gene"),
        (lambda: Network({"a": GENE}, edge()), "must be a list"),
        (lambda: edge(rate="k_syn"), '"transcription" or a pair'),
        (lambda: edge(rate=(1, 1)), "two different states"),
        (lambda: edge(fold=-1), "fold must"),
        (lambda: edge(threshold=0), "threshold must"),
        (lambda: edge(hill=math.nan), "hill must"),
        (lambda: Network({"a": GENE}).with_knockdown({"x": 0}), "unknown gene"),
        (lambda: Network({"a": GENE}).with_knockdown({"a": -1}), "share of 'a'"),
        (lambda: Network({"a": GENE}).mean_field(1, cgene.SteadyState(GENE)), "burn in"),
        (lambda: Network({"a": GENE}).mean_field(1)["a"].at(2), "ends at t = 1"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_a_knockdown_scales_transcription_at_all_times():
    genes = {"a": GENE, "b": Schedule({0: THREE_STATES, 1: THREE_STATES}), "c": Varying(fading)}
    lowered = Network(genes).with_knockdown(dict.fromkeys(genes, 0.25))
    assert pickle.loads(pickle.dumps(lowered)) == lowered and lowered.genes["a"].k_leak == 0.25
    for name, model in genes.items():
        before, after = (cgene.moments(x, 3) for x in (model, lowered.genes[name]))
        assert after.protein_mean == pytest.approx(before.protein_mean / 4)
        assert after.occupancy == pytest.approx(before.occupancy)


@pytest.mark.parametrize(
    ("gene", "rate"), [(GENE, "k_on"), (GENE, "k_off"), (THREE_STATES, (1, 2))]
)
def test_alleles_are_each_regulated(gene, rate):
    network = Network({"a": Gene([[0]], [0]), "b": gene}, [edge(rate=rate)])
    start = {"a": Initial(protein=300)}
    one, three = (x.mean_field(1, start)["b"].at(1) for x in (network, network.with_copies(3)))
    assert one != gene and three.switching == pytest.approx(one.with_copies(3).switching)


def test_the_mean_field_solves_the_equations_of_the_means():
    def slopes(t, y):
        on, mrna, protein = y.reshape(3, 2)
        x = (protein[::-1] / 100) ** 3
        k_on = 2 * (1 + 0.1 * x) / (1 + x)
        loss = 0.2 * protein + [0, 1e-3] * protein**2
        return np.r_[k_on * (1 - on) - 2 * on, 1 + 39 * on - mrna, 4 * mrna - loss]

    paired = Telegraph(2, 2, 40, 1, translation=4, protein_decay=0.2, dimerization=1e-3)
    toggle = Network({"a": GENE, "b": paired}, [edge(hill=3), edge("b", "a", hill=3)])
    start = {"b": Initial([0.5, 0.5], scipy.stats.poisson(3), scipy.stats.expon(scale=50))}
    means = solve_ivp(slopes, (0, 9), [0, 0.5, 0, 3, 0, 50], rtol=1e-11, atol=1e-12).y[:, -1]
    field = pickle.loads(pickle.dumps(toggle.mean_field(9, start)))
    assert cgene.moments(field["a"], 9).protein_mean == pytest.approx(means[4], rel=2e-6)
    law = cgene.mrna_distribution(field["b"], 9, start["b"])
    assert law.mean() == pytest.approx(means[3], rel=2e-6)


@pytest.mark.parametrize("seed", [1, 2, 3, None])
def test_a_target_sees_the_exact_mean_of_a_source_with_stages(seed):
    source, t = Varying(fading), 3
    if seed:
        source, _, t = random_staged(np.random.default_rng(seed), discrete=False)
    driven = Network({"a": source, "b": GENE}, [edge(threshold=3)]).mean_field(t)["b"]
    for time in t / 3, t:
        x = cgene.moments(source, time).protein_mean / 3
        assert driven.at(time).k_on == pytest.approx(2 * (1 + 0.1 * x) / (1 + x), rel=1e-6)


@pytest.mark.parametrize("delay", [0, 7])
def test_a_brief_pulse_of_a_regulator_is_seen_whenever_it_comes(delay):
    def made(onset):
        off, on = (Gene([[0]], [k], 20, 1, 20, delay=delay) for k in (0, 1e6))
        genes = {"a": Schedule({0: off, onset: on, onset + 0.3: off}), "b": Gene([[0]], [0.01], 0)}
        network = Network(genes, [edge(rate="transcription", fold=1e4, threshold=1000, hill=4)])
        return cgene.moments(network.mean_field(100)["b"], 100).mrna_mean

    times = np.linspace(0, 2, 20_001)
    rise = scipy.stats.gamma(2, scale=1 / 20).cdf
    x = (2.5 * (rise(times) - rise(times - 0.3))) ** 4
    expected = 1 + np.trapezoid(99.99 * x / (1 + x), times)
    assert [made(33.3), made(52.1)] == pytest.approx([expected] * 2, rel=2e-6)


def test_a_brief_delay_is_past_the_limit_of_the_mean_field():
    with pytest.raises(cgene.LimitError, match="simulate"):
        Network({"a": Telegraph(1, 1, 1, delay=1e-9)}).mean_field(10)
