"""The worked examples and published experiments, on their real data."""

import re
import runpy
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import ROOT, public_data

import cgene

STL1 = "stl1/filtered_data_2M_NaCl_Step.csv"


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run_example(name, data, *options):
        picture = tmp_path / "fit.png"
        monkeypatch.setattr(
            sys, "argv", [name, str(public_data(data)), "--plot", str(picture), *options]
        )
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        plt.close("all")
        assert picture.exists()
        return capsys.readouterr().out

    return run_example


@pytest.mark.slow
def test_the_dusp1_example_follows_the_rise_and_fall(run_example):
    text = run_example("fit_dusp1.py", "dusp1/DUSP1_Dex_100nM_Rep1_Rep2.csv", "--starts=1")
    minutes, seen, fitted = np.loadtxt(text.splitlines()[-12:]).T
    # The maximum that other guesses reach too.
    assert "; ok>" in text and float(re.search(r"log-likelihood (\S+);", text)[1]) > -44793.5
    misses = abs(fitted / seen - 1)
    assert (misses < np.select([minutes == 0, minutes == 150], [0.17, 0.24], 0.11)).all()
    assert np.corrcoef(seen, fitted)[0, 1] > 0.95 and fitted[0] < fitted[-1] < fitted.max()
    assert fitted.mean() == pytest.approx(seen.mean(), rel=0.05)


def test_the_yfp_example_bounds_the_burst_frequency(run_example):
    data = "ecoli_yfp/20181003_O2_RBS1027_IPTG_titration_microscopy.csv"
    text = run_example("fit_ecoli_yfp.py", data)
    low, high = map(float, re.search(r"k_on: (\S+) to (\S+)", text).groups())
    assert "; ok>" in text and 0 < low < high < 1.5 * low


@pytest.mark.slow
def test_the_npas4_example_needs_its_sites_to_bound_k_off(run_example):
    alone, with_sites, *_ = run_example("fit_npas4.py", "npas4/DataMerged_Npas4.xlsx").splitlines()
    assert float(re.search(r"log-likelihood (\S+);", alone)[1]) > -1720.40 + 1.4
    assert re.search("k_off.* and k_syn are not identifiable", alone)
    rates = [float(x) for x in re.findall(r"=([\d.]+)", with_sites)]
    assert rates == pytest.approx([0.0063, 0.103, 0.0537, 0.0128, 7.80], rel=0.01)
    assert "log-likelihood -2119.41; ok>" in with_sites


def test_the_stl1_likelihood_is_that_of_stiff_integrators():
    example = runpy.run_path(str(ROOT / "examples" / "fit_stl1.py"))
    counts, guess = example["read"](public_data(STL1)), example["GUESS"]
    climbed = [
        4.5082,
        115.41,
        6653.7,
        17.305,
        0.65246,
        844.44,
        1620,
        2.1575,
        0.2728,
        0.085842,
        9.1867e-6,
        3287.6,
        41.477,
    ]
    for rates, exact in (
        (guess, -29879.340595),
        (dict(zip(guess, climbed, strict=True)), -24754.53268),
    ):
        assert cgene.log_likelihood(counts, example["response"], rates) == pytest.approx(
            exact, abs=1e-4
        )


@pytest.mark.slow
def test_the_stl1_example_climbs_for_the_time_that_it_is_given(run_example):
    text = run_example("fit_stl1.py", STL1, "--seconds=2")
    assert (
        "the time ran out" in text and float(re.search(r"log-likelihood (\S+);", text)[1]) > -29879
    )


@pytest.mark.slow
def test_the_stl1_compartments_add_up_to_the_total_counts():
    example = runpy.run_path(str(ROOT / "examples" / "fit_stl1.py"))
    data = example["read_compartments"](public_data(STL1))[4]
    total = example["read"](public_data(STL1)).loc[data.t].dropna()
    np.testing.assert_array_equal(data.precursor + data.mrna, total)
    rates = example["GUESS_WITH_EXPORT"]
    model, start = example["response"](**rates)
    table = cgene.joint_distribution(model, data.t, start).table
    sums = np.bincount(np.indices(table.shape).sum(axis=0).ravel(), table.ravel())
    both = cgene.mrna_distribution(model, data.t, start, species="precursor+mrna")
    np.testing.assert_allclose(sums[:60], both.pmf(range(60)), rtol=1e-6)
    expected = np.log(table[data.precursor.astype(int), data.mrna.astype(int)]).sum()
    assert cgene.log_likelihood(data, example["response"], rates) == pytest.approx(
        expected, abs=1e-3
    )


def test_tnf_reaches_the_limit_of_brief_bursts():
    counts = pd.read_excel(public_data("tnf/tnf_smFISH.xlsx"))["500ng/ml"]
    alleles = cgene.Telegraph(0.02257, 14, 1577, mrna_decay=0.014).with_copies(2)
    assert cgene.log_likelihood({180: counts}, alleles) == pytest.approx(-2353.541632, abs=1e-6)
    result = cgene.fit(counts, t=180, mrna_decay=0.014, copies=2)
    assert result.log_likelihood > -2353.541632 and result.status.startswith(
        "k_off and k_syn are not"
    )
