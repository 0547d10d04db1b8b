"""What users stored in any format still opens, and still answers.

The files were written by the code of that format, and are never to be made anew.
"""

import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
from stored_questions import answers
from support import ROOT

import cgene
from cgene import solvers
from cgene._cli import main

GENE = cgene.Telegraph(0.5, 0.75, 3, 0.25, translation=2, protein_decay=0.1)
OTHER = cgene.Gene([[0, 1], [2, 0]], [0, 4], 1, 2, 0.1)
START = cgene.Initial([0.25, 0.75], 2, 1.5)
COUNTS = [0, 0, 0, 1, 2, 2, 5, 9, 14, 0, 3]
PROTEIN_SOLVERS = [solvers.Spectral(1e-4), solvers.Transfer(8, bins=48), solvers.Enumeration(2, 12)]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((ROOT / "tests/stored/objects_0.1.pickle").read_bytes())


def test_models_starts_and_solvers(stored):
    assert stored["gene"].k_leak == 0.25 and stored["schedule"] == cgene.Schedule(
        {0: GENE, 2: OTHER}
    )
    assert (stored["start"], stored["rest"]) == (START, cgene.SteadyState(OTHER))
    samplers = [solvers.Gillespie(), solvers.TauLeap(0.5), solvers.Conditional()]
    assert stored["solvers"] == [
        solvers.Uniformization(),
        solvers.Kummer(),
        *PROTEIN_SOLVERS,
        *samplers,
    ]


def test_distributions(stored):
    mrna = cgene.mrna_distribution(GENE, 6, START)
    assert stored["mrna"][0].logpmf(500) == pytest.approx(mrna.logpmf(500))
    assert stored["mrna"][1].cdf(2) == pytest.approx(mrna.cdf(2))
    for law, solver in zip(stored["protein"], PROTEIN_SOLVERS, strict=True):
        fresh = cgene.protein_distribution(GENE, 6, START, solver=solver)
        assert law.cdf([10, 20]) == pytest.approx(fresh.cdf([10, 20]), abs=law.error + fresh.error)
        assert law.mean() == pytest.approx(fresh.mean())


def test_moments_cells_and_fits(stored):
    assert stored["moments"].covariance == pytest.approx(
        cgene.moments(GENE, [1, 6], START).covariance
    )
    np.testing.assert_allclose(
        stored["ensemble"].protein_mean, stored["trajectories"].protein.mean(0)
    )
    assert stored["snapshot"].mrna.tolist() == COUNTS
    assert stored["fit"].interval("k_on") == pytest.approx(cgene.fit(COUNTS).interval("k_on"), 1e-3)


ANSWERED = pickle.loads((ROOT / "tests/stored/answers_0.1.pickle").read_bytes())
FUNCTIONS = ANSWERED.pop("functions")
FORMAT_2 = pickle.loads((ROOT / "tests/stored/answers_format_2.pickle").read_bytes())
ANSWERED |= {f"{name}, format 2": pair for name, pair in FORMAT_2.items()}
for name in "varying_posterior", "stages_mixtures", "networks":
    ANSWERED |= pickle.loads((ROOT / f"tests/stored/answers_{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ANSWERED)
def test_an_object_gives_the_answers_that_it_gave_when_it_was_stored(name):
    pickled, expected = ANSWERED[name]
    thing = pickle.loads(pickled)
    stored_again = pickle.loads(pickle.dumps(thing))
    # Intervals and tests search again, slowly and to 1e-4. The rest is only read back.
    tolerance = 1e-3 if isinstance(thing, cgene.Fit) else 1e-11
    for copy in [stored_again] if isinstance(thing, cgene.Fit) else [thing, stored_again]:
        assert answers(copy) == pytest.approx(expected, rel=tolerance, abs=1e-14)


def test_an_attribute_that_the_user_added_is_kept():
    fit = pickle.loads(ANSWERED["fit with capture"][0])
    assert fit.note == pickle.loads(pickle.dumps(fit)).note == "well B2"


def test_a_model_file_gives_the_cells_that_it_gave_in_0_1(capsys):
    model = ROOT / "tests/stored/model_0.1.toml"
    assert main(["simulate", str(model), "--cells", "4", "--seed", "1"]) == 0
    now, then = (
        np.loadtxt(source, delimiter=",", skiprows=1)
        for source in (io.StringIO(capsys.readouterr().out), model.with_suffix(".csv"))
    )
    np.testing.assert_allclose(now, then, rtol=1e-12)  # SciPy's quantiles may move in the last bits


def test_functions():
    pickled, names = FUNCTIONS
    assert pickle.loads(pickled) == [getattr(cgene, name) for name in names]


def test_a_pickle_that_starts_with_an_old_module_opens_before_cgene_is_imported():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).p_value)"
    pickled, (_, p_value) = ANSWERED["test"]
    assert float(subprocess.check_output([sys.executable, "-c", script], input=pickled)) == p_value


def test_new_pickles_name_only_what_is_public(stored):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name.partition(".")[0]))
            return super().find_class(module, name)

    everything = [stored, *(pickle.loads(x) for x, _ in [*ANSWERED.values(), FUNCTIONS])]
    Watching(io.BytesIO(pickle.dumps(everything))).load()
    public = {(x.__name__, name) for x in (cgene, solvers) for name in x.__all__}
    ours = {pair for pair in named if pair[0].startswith("cgene")}
    assert ("cgene", "Fit") in ours and ours <= public


def test_what_a_newer_release_stored_is_refused(stored):
    for thing in stored["gene"], stored["schedule"], stored["fit"], stored["solvers"][2]:
        state = thing.__getstate__()
        with pytest.raises(ValueError, match="newer cgene"):
            object.__new__(type(thing)).__setstate__(state | {"_format": state["_format"] + 1})
