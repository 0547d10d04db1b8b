"""Models written as SBML, checked by libsbml and run by libroadrunner."""

import libsbml
import numpy as np
import pytest
import scipy.stats
from staged_equation import assert_drawn_from
from support import THREE_STATES, network_of, reference

import cgene
from cgene import Gene, Initial, Network, Regulation, Schedule, Telegraph

NAMES = ["a b", "a_b", "<b>&amp;\"x'</b>", "β-gal\n2", "1", "", "time", "]]><!--"]


def checked(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert [document.getError(i).getMessage() for i in range(document.getNumErrors())] == []
    return document


def run_elsewhere(text, t, species, cells):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size, runner.integrator.seed = False, 1
    runner.timeCourseSelections = species
    ends = []
    for _ in range(cells):
        runner.resetAll()
        ends.append(runner.simulate(0, t, 5)[-1].tolist())
    return np.transpose(ends)


def test_a_schedule_with_states_and_stages_has_our_law():
    def gene(births, translation):
        options = {"maturation": 2, "precursor_decay": 0.5, "discrete_protein": True}
        return Gene(THREE_STATES.switching, births, 1, translation, 0.5, **options)

    model, start = Schedule({0: gene([0, 1, 20], 1), 1.3: gene([6, 0, 2], 3)}), Initial(2, 3, 4)
    text = cgene.to_sbml(model, start)
    checked(text)
    precursor, mrna, protein = run_elsewhere(text, 2, ["precursor", "mrna", "protein"], 3000)
    assert_drawn_from(precursor, cgene.mrna_distribution(model, 2, start, species="precursor"))
    assert_drawn_from(mrna, cgene.mrna_distribution(model, 2, start))
    assert_drawn_from(protein, cgene.protein_distribution(model, 2, start))


@pytest.mark.parametrize("name", ["dimerisation", "self-repression", "toggle"])
def test_a_network_has_the_reference_law(name):
    (row,) = (x for x in reference("networks") if x["name"] == f"discrete {name}")
    text = cgene.to_sbml(network := network_of(row))
    checked(text)
    found = run_elsewhere(text, row["t"], [f"g{x}_protein" for x in network.genes], 3000)
    for protein, levels, expected in zip(found, row["m"], row["cdf"], strict=True):
        assert abs((protein[:, None] <= levels).mean(axis=0) - expected).max() < 1.7 / 3000**0.5


def test_a_steep_hill_function_does_not_overflow():
    gene = Gene([[0]], [20], 1, 20, 1, discrete_protein=True)
    edge = Regulation("a", "b", "transcription", fold=0, threshold=5, hill=200)
    text = cgene.to_sbml(Network({"a": gene, "b": gene}, [edge]))
    a, b = run_elsewhere(text, 12, ["a_protein", "b_mrna"], 20)
    assert a.mean() == pytest.approx(400, rel=0.12) and not b.any()


def test_any_name_stays_text():
    gene = Telegraph(1, 1, 5, translation=1e-20, protein_decay=1).with_copies(2)
    edges = [Regulation(x, NAMES[0], "k_off", fold=2, threshold=3, hill=1.5) for x in NAMES]
    document = checked(cgene.to_sbml(Network(dict.fromkeys(NAMES, gene), edges)))
    species = {x.getId(): x.getName() for x in document.getModel().getListOfSpecies()}
    assert [x for x in species.values() if x.endswith("mrna")] == [f"{x} mrna" for x in NAMES]
    assert species["a_b_mrna"] == "a_b mrna" and species["a_b_2_mrna"] == "a b mrna"


@pytest.mark.parametrize(
    ("model", "start", "words"),
    [
        (Telegraph(1, 1, 1, delay=1), None, "a delay"),
        (cgene.Varying(lambda t: THREE_STATES), None, "a Varying"),
        (cgene.Mixture([(1, THREE_STATES)]), None, "a Mixture"),
        (THREE_STATES, cgene.SteadyState(THREE_STATES), "steady start"),
        (THREE_STATES, Initial(mrna=scipy.stats.poisson(1)), "random"),
        (THREE_STATES, Initial(protein=0.5), "whole molecules"),
        (Schedule({0: Gene([[0]], [1]), 1: Gene([[0]], [1], maturation=1)}), None, "maturation"),
        (Network({"a\0": THREE_STATES}), None, "control character"),
    ],
)
def test_what_it_cannot_express_is_named(model, start, words):
    with pytest.raises(ValueError, match=words):
        cgene.to_sbml(model, start)
