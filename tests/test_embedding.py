"""C, C++ and Cython programs build against the cgene that Python imports, and against csrc/."""

import io
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from support import ROOT

import cgene

EXAMPLES, STORED = ROOT / "examples", ROOT / "tests" / "stored"
pytestmark = pytest.mark.xdist_group("embedding")  # one build of the library serves them all
STRICT = "-Wall -Wextra -Wpedantic -Werror"
CONFIG = f"$('{sys.executable}' -m cgene config --cflags --libs)"

# In the part of the language that C and C++ share.
POISSON = r"""
#include <cgene.h>
#include <stdio.h>

int main(void) {
    const double switching[] = {0}, transcription[] = {7};
    const cgene_gene gene = {1, switching, transcription, 1, 0, 0};
    double pmf[10], m;
    if (cgene_mrna_distribution(&gene, 2, NULL, 10, pmf) || cgene_kummer_m(1, 2, 1, &m))
        return 1;
    printf("%.17g %.17g\n", pmf[5], m);
    return 0;
}
"""
POISSON_OUTPUT = [scipy.stats.poisson(7 * -math.expm1(-2)).pmf(5), math.e - 1]


def needs(*tools):
    missing = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(missing), reason=f"{' and '.join(missing)} is not installed")


def shell(command, folder, **variables):
    """Any Python that the command starts imports the same cgene as the tests."""
    path = str(Path(cgene.__file__).parent.parent)
    environment = os.environ | {"PYTHONPATH": path, "MAKEFLAGS": ""} | variables
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def check_poisson_program(folder, **environment):
    output = subprocess.check_output([folder / "program"], env=environment, text=True)
    assert list(map(float, output.split())) == pytest.approx(POISSON_OUTPUT, rel=1e-10)


@pytest.mark.parametrize(
    ("compiler", "name"),
    [
        pytest.param("cc -std=c99", "program.c", marks=needs("cc")),
        pytest.param("c++ -std=c++11", "program.cpp", marks=needs("c++")),
    ],
)
def test_the_config_flags_build_a_program_that_needs_no_python(tmp_path, compiler, name):
    (tmp_path / name).write_text(POISSON)
    shell(f"{compiler} {STRICT} {name} {CONFIG} -o program", tmp_path)
    check_poisson_program(tmp_path)
    assert not re.search(rb"libpython|libcgene|Py_", (tmp_path / "program").read_bytes())


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    places = f"PREFIX='{folder}/prefix' BUILD='{folder}/build'"
    shell(f"make -j2 -C csrc install {places} CFLAGS=-O0", ROOT)
    return folder / "prefix"


@needs("make", "cc")
@pytest.mark.parametrize(
    ("flags", "shared"),
    [
        ('-I"$PREFIX/include" "$PREFIX/lib/libcgene.a" -lm', False),
        ('-I"$PREFIX/include" -L"$PREFIX/lib" -lcgene', True),
        pytest.param("$(pkg-config --cflags --libs cgene)", True, marks=needs("pkg-config")),
    ],
)
@pytest.mark.slow
def test_make_install_gives_a_library_that_links(prefix, tmp_path, flags, shared):
    (tmp_path / "program.c").write_text(POISSON)
    places = {"PREFIX": str(prefix), "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    shell(f"cc program.c {flags} -o program", tmp_path, **places)
    assert (b"libcgene" in (tmp_path / "program").read_bytes()) == shared
    paths = dict.fromkeys(["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"] * shared, f"{prefix}/lib")
    check_poisson_program(tmp_path, **paths)


def run_against(prefix, folder, source):
    shell(f"cc '{source}' -I'{prefix}/include' -L'{prefix}/lib' -lcgene -lm -o program", folder)
    paths = dict.fromkeys(["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"], f"{prefix}/lib")
    return shell("./program", folder, **paths)


@needs("make", "cc")
def test_a_program_built_with_the_0_1_header_gives_what_it_gave(prefix, tmp_path):
    lines = run_against(prefix, tmp_path, STORED / "program_0.1.c").splitlines()
    for line, before in zip(
        lines, (STORED / "program_0.1.txt").read_text().splitlines(), strict=True
    ):
        (name, value), (old_name, old_value) = line.split(), before.split()
        solved = name in ("joint", "cdf", "covariance", "kummer")  # the last bits vary with the CPU
        assert (name, float(value)) == (
            old_name,
            pytest.approx(float(old_value), abs=1e-10 * solved, rel=0),
        )


def definitions(header):
    text = re.sub(r"(?s)/\*.*?\*/", "", header.read_text())
    found = re.findall(r"typedef struct \w+ \{[^}]*\}|CGENE_API [^;#]*;|CGENE_\w+ = \d+", text)
    return {" ".join(definition.split()) for definition in found}


def test_the_header_keeps_all_of_0_1_and_defines_no_new_struct():
    old, new = definitions(STORED / "cgene_0.1.h"), definitions(ROOT / "csrc/cgene.h")
    assert len(old) > 35 and old <= new
    assert [definition for definition in new - old if definition.startswith("typedef")] == []


@needs("make", "cc", "nm")
def test_the_shared_library_exports_just_the_header(prefix):
    listing = shell("nm -D --defined-only lib/libcgene.so.0", prefix)
    declared = re.findall(r"(cgene_\w+)\(", (prefix / "include/cgene.h").read_text())
    assert set(re.findall(r"cgene_\w+", listing)) == set(declared)


@needs("cc")
def test_a_c_experiment_gives_what_python_gives(tmp_path):
    source = EXAMPLES / "induction.c"
    output = shell(
        f"cc -std=c11 {STRICT} '{source}' {CONFIG} -o induction && ./induction", tmp_path
    )
    printed = dict(line.split(": ") for line in output.splitlines())
    rest, pulse = (cgene.Telegraph(k, 1, 20, translation=2, protein_decay=0.2) for k in (0.3, 4))
    experiment = cgene.Schedule({0: pulse, 2: rest}), 3, cgene.SteadyState(rest)
    law = cgene.protein_distribution(*experiment)
    before, after = cgene.simulate(experiment[0], [0, 3], experiment[2], cells=2000, seed=1).mrna.T
    expected = {
        "median protein": law.ppf(0.5),
        "density there": law.pdf(law.ppf(0.5)),
        "mean simulated mRNA": after.mean(),
        "k_on fitted at rest": cgene.fit(before).params["k_on"],
    }
    assert "random initial protein level; use Spectral()" in printed.pop("enumeration")
    assert {name: float(x) for name, x in printed.items()} == pytest.approx(expected, rel=1e-5)


@needs("cc")
def test_dividing_cells_follow_the_equations_for_concentrations(tmp_path):
    source = EXAMPLES / "dividing_cells.c"
    output = shell(f"cc -std=c11 {STRICT} '{source}' {CONFIG} -o colony && ./colony", tmp_path)
    times, cells, *concentrations = np.loadtxt(io.StringIO(output), delimiter=",", skiprows=1).T
    dilution = math.log(2) / 2

    def slopes(t, state):
        on, mrna, protein = state
        return 1 - 4 * on, 20 * on - (1 + dilution) * mrna, 5 * mrna - dilution * protein

    exact = scipy.integrate.solve_ivp(slopes, (0, 8), [0, 0, 0], t_eval=times, rtol=1e-8).y[1:]
    assert cells.tolist() == [4000, 8000, 16_000, 32_000]
    np.testing.assert_allclose(concentrations, exact, rtol=0.05)
    np.testing.assert_allclose(np.array(concentrations)[:, -1], exact[:, -1], rtol=0.015)


@needs("cc")
def test_first_passage_times_in_cython_follow_the_exact_protein_law(tmp_path):
    pytest.importorskip("Cython")
    for name in ("setup.py", "first_passage.pyx"):
        shutil.copy(EXAMPLES / "first_passage" / name, tmp_path)
    gene = cgene.Telegraph(0.5, 0.5, 10, translation=2)
    (tmp_path / "use.py").write_text(
        "from cgene import Telegraph\nfrom first_passage import first_passage\n"
        f"print(*first_passage({gene!r}, threshold=30, dt=0.5, steps=20, cells=20_000))"
    )
    shell(f"'{sys.executable}' setup.py build_ext --inplace", tmp_path, CFLAGS="-O0")
    times = np.array(shell(f"'{sys.executable}' use.py", tmp_path).split(), float)
    # A stable protein only rises, so it has passed a level just when it is above it.
    exact = [law.sf(30) for law in cgene.protein_distribution(gene, [4, 6, 10])]
    assert [np.mean(times <= t) for t in (4, 6, 10)] == pytest.approx(exact, abs=0.012)


def toggle_switch_in_small_steps(cells=4000, dt=0.02):
    random = np.random.default_rng(2)
    on, mrna, protein = np.zeros((2, cells), bool), np.zeros((2, cells), int), np.zeros((2, cells))
    protein[0] = 10
    for _ in range(round(20 / dt)):
        k_on = 4 / (1 + (protein[::-1] / 12) ** 3)
        protein += (2 * mrna - 0.5 * protein) * dt
        mrna += random.poisson(15 * dt * on) - random.binomial(mrna, dt)
        on ^= random.random(on.shape) < np.where(on, 2, k_on) * dt
    return np.mean(protein[0] > protein[1]), protein.max(axis=0).mean(), protein.min(axis=0).mean()


def test_the_toggle_switch_agrees_with_a_plain_simulation(tmp_path):
    output = shell(f"'{sys.executable}' '{EXAMPLES / 'toggle_switch.py'}'", tmp_path)
    share, leader, other = map(float, re.findall(r"\d+\.\d+", output))
    expected = toggle_switch_in_small_steps()
    assert share == pytest.approx(expected[0], abs=0.04)
    assert [leader, other] == pytest.approx(expected[1:], abs=0.8)
    assert leader > 5 * other
