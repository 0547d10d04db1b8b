"""Fisher information, against closed forms and the spread of fits."""

import math
import runpy
import sys

import numpy as np
import pytest
from support import ROOT

import cgene


@pytest.mark.parametrize("kind", [lambda gene: gene, lambda gene: cgene.Varying(lambda t: gene)])
def test_a_poisson_count_has_the_information_of_its_mean(kind):
    def start(first):
        return cgene.SteadyState(cgene.Gene([[0]], [first]))

    params, times = {"rate": 40, "decay": 0.5, "first": 3}, np.array([2, 0, 0.5])
    left = np.exp(-0.5 * times)
    mean = 80 * (1 - left) + 3 * left
    slopes = np.array([80 * (1 - left), 38.5 * times * left - 80 * (1 - left), 3 * left]).T
    found = cgene.fisher_information(
        lambda rate, decay: kind(cgene.Gene([[0]], [rate], decay)), params, times, initial=start
    )
    assert found == pytest.approx(
        slopes[:, :, None] * slopes[:, None] / mean[:, None, None], rel=1e-6, abs=1e-9
    )


def test_its_inverse_is_the_covariance_of_fits():
    rates = {"k_on": 0.6, "k_off": 1, "k_syn": 30}
    samples = cgene.mrna_distribution(cgene.Telegraph(**rates)).rvs((1000, 3000), 0)
    logs = np.log(cgene.fit_genes(samples)[list(rates)].to_numpy())
    expected = np.linalg.inv(3000 * cgene.fisher_information(cgene.Telegraph, rates))
    scales = np.sqrt(expected.diagonal())
    assert (abs(np.cov(logs.T) - expected) < 0.15 * np.outer(scales, scales)).all()


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"rate": 0}, "no log"),
        ({"rate": math.nan}, "no log"),
        ({"rate": 1, "typo": 1}, "typo"),
        ([1], "must map"),
    ],
)
def test_bad_input_is_named(params, words):
    with pytest.raises((TypeError, ValueError), match=words):
        cgene.fisher_information(lambda rate: cgene.Gene([[0]], [rate]), params)


@pytest.mark.slow
def test_the_planned_experiment_beats_even_spacing(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["design_times.py", "--repeats=20"])
    runpy.run_path(str(ROOT / "examples" / "design_times.py"), run_name="__main__")
    errors = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[-4:]]
    assert errors[0] < 0.8 * errors[2] and errors[1] < errors[3]
    assert errors[1::2] == pytest.approx(errors[::2], rel=0.3)
