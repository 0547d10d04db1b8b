"""The commands give what the library gives, and meet every mistake with one line."""

import io
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import anndata
import numpy as np
import pandas
import pytest
import scipy.sparse
import scipy.stats
from support import THREE_STATES, public_data

import cgene
from cgene._cli import main
from cgene.solvers import TauLeap

RATES = "--k-on 0.5 --k-off 2 --k-syn 40"
GENE = cgene.Telegraph(0.5, 2, 40)
TOML = "k_on = 0.5\nk_off = 2\nk_syn = 40\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(cgene.__file__).parent.parent))
    monkeypatch.chdir(tmp_path)


def read(source):
    return pandas.read_csv(source, float_precision="round_trip", keep_default_na=False)


@pytest.fixture
def printed(capsys):
    def printed(command):
        assert main(command.split()) == 0, capsys.readouterr().err
        return read(io.StringIO(capsys.readouterr().out))

    return printed


@pytest.fixture
def refusal(capsys):
    def refusal(command):
        before = set(Path().iterdir())
        try:
            status = main(command.split())
        except SystemExit as stop:
            status = stop.code
        lines = capsys.readouterr().err.splitlines()
        assert status and set(Path().iterdir()) == before
        assert [line for line in lines if "error:" in line] == lines[-1:]
        return lines[-1]

    return refusal


def test_solve_writes_closed_forms_for_a_gene_that_is_always_on():
    rates = "--k-on 1 --k-off 0 --k-syn 6 --initial-promoter 1 --translation 2 --protein-decay 0.5"
    assert main(f"solve {rates} -t inf,1 --out a/b --plot a/p.png --points 4000".split()) == 0
    moments, mrna, protein = (read(f"a/b/{name}.csv") for name in ("moments", "mrna", "protein"))
    assert moments.mrna_var.tolist() == pytest.approx([6, 6 * -math.expm1(-1)])
    mrna, protein = mrna[mrna.time == math.inf], protein[protein.time == math.inf]
    np.testing.assert_allclose(mrna.pmf, scipy.stats.poisson(6).pmf(mrna["count"]), rtol=1e-9)
    assert np.trapezoid(protein.level * protein.pdf, protein.level) == pytest.approx(24, 1e-4)
    atom = read("a/b/protein_atoms.csv").iloc[0].tolist()
    assert atom == pytest.approx([1, 0, math.exp(-6)])
    assert Path("a/p.png").read_bytes().startswith(b"\x89PNG")


def test_a_schedule_carries_rates_over_and_flags_override_the_file(printed):
    changes = "[[schedule]]\ntime = 0\nk_on = 3\n[[schedule]]\ntime = 1\nk_off = 9\n"
    Path("m.toml").write_text(
        f"{TOML}copies = 2\ntimes = 2\ninitial.steady_state = true\n{changes}"
    )
    rest, *genes = (cgene.Telegraph(*x, 7).with_copies(2) for x in [(0.5, 2), (3, 2), (3, 9)])
    exact = cgene.moments(cgene.Schedule(dict(enumerate(genes))), 2, cgene.SteadyState(rest))
    assert printed("solve m.toml --k-syn 7").mrna_var.tolist() == [exact.mrna_var]


def test_a_file_gives_any_states_and_random_starts(printed):
    rates = "".join(f"{name} = {value}\n" for name, value in THREE_STATES._state().items())
    start = "promoter = [0, 0.5, 0.5]\nmrna = {poisson = 4}\nprotein.gamma = {a = 2, scale = 3}"
    Path("m.toml").write_text(f"{rates}[initial]\n{start}")
    first, steady = printed("solve m.toml -t 0 inf").itertuples()
    assert (first.state_2, first.mrna_var, first.protein_var) == pytest.approx((0.5, 4, 18))
    assert steady.protein_mean == pytest.approx(cgene.moments(THREE_STATES).protein_mean)


@pytest.mark.parametrize(
    "contents",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        b"# 5 \xb5M\r" + TOML.replace("\n", "\r").encode(),
        f"```toml\n{TOML}```".replace(" =", "\xa0=").encode(),
    ],
)
def test_a_model_file_may_be_saved_in_any_way(printed, contents):
    Path("m.toml").write_bytes(contents)
    assert printed("solve m.toml").mrna_mean[0] == pytest.approx(8)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("kon = 1", "unknown key 'kon'; did you mean k_on?"),
        ("[initial]\nrna = 1", "[initial]: unknown key 'rna'"),
        ("[[schedule]]\ntime = 1\ncopies = 2", "[[schedule]] number 1: unknown key 'copies'"),
        ("[[schedule]]\nk_on = 1", "needs a time"),
        ("[[schedule]]\ntime = 2\n[[schedule]]\ntime = 2", "times must rise"),
        ("[schedule]\ntime = 2", "each headed [[schedule]]"),
        ("transcription = [1, 2]", "k_on cannot be given with switching"),
        ("k_leak = '3'", "k_leak must be a real number, not str"),
        ("k_leak =", "not valid TOML: Invalid value (at"),
        ("initial = {steady_state = true, mrna = 1}", "cannot also set mrna"),
        ("initial.mrna = {describe = 1}", "not one SciPy distribution"),
        ("initial.protein = {gamma = {b = 1}}", "gamma takes the numbers a, loc, scale"),
        ("times = []", "times must be"),
    ],
)
def test_a_mistake_in_a_model_file_is_named(refusal, more, message):
    Path("m.toml").write_text(TOML + more)
    line = refusal("solve m.toml --out results")
    assert line.startswith("cgene: error: m.toml: ") and message in line


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required: COMMAND"),
        ("config", "give --cflags"),
        ("solve --k-on 1", "give a TOML file, or the rates"),
        ("solve absent.toml", "absent.toml: No such file"),
        (f"solve {RATES} --k-leak nan", "k_leak must be finite"),
        (f"solve {RATES} -t soon", "invalid times value"),
        (f"solve {RATES} --translation 1 --out results", "no steady state"),
        (f"solve {RATES} --out a.csv", "is a folder"),
        (f"simulate {RATES} --cells 1e11", "at most 1e+09"),
        (f"simulate {RATES} --step 1", "only for --solver tau-leap"),
        (f"simulate {RATES} --out nowhere/a.csv", "there is no folder"),
        ("fit absent.csv --out a.csv", "absent.csv: No such file"),
        ("fit in.csv --out in.csv", "is an input"),
        ("fit in.csv --out a.csv", "give --layout columns (one column"),
        ("fit in.csv --layout rows --bounds kon=1,2", "the parameters are k_on"),
        ("fit in.csv --layout rows --plot a.png --plot-genes Myc", "names Myc, but"),
        ("fit in.csv --layout rows --capture in.csv", "one column of numbers"),
    ],
)
def test_a_mistake_costs_one_line_and_leaves_no_file(refusal, command, message):
    Path("in.csv").write_text("5,1,2\n0,3,1\n")
    assert message in refusal(command)


def test_simulate_streams_the_cells_of_the_library(printed):
    options = "--translation 1 -t 2 1 --cells 3e4 --seed 5 --solver tau-leap --step 0.5"
    table = printed(f"simulate {RATES} {options}")
    gene = cgene.Telegraph(0.5, 2, 40, translation=1)
    run = cgene.simulate(gene, [2, 1], cells=30_000, seed=5, solver=TauLeap(0.5))
    assert table.cell.tolist() == np.repeat(range(30_000), 2).tolist()
    assert table.time.tolist() == [2, 1] * 30_000
    for name in ("promoter", "mrna", "protein"):
        assert np.array_equal(table[name], getattr(run, name).ravel())


def test_the_reported_seed_repeats_a_run(capsys):
    main(f"simulate {RATES}".split())
    first = capsys.readouterr()
    main(f"simulate {RATES} --seed {first.err.split()[2]}".split())
    assert capsys.readouterr().out == first.out


def test_simulated_cells_give_back_their_rates(printed):
    assert main(f"simulate {RATES} -t 20 30 --cells 20000 --seed 1 -o cells.csv.gz".split()) == 0
    fits = printed("fit cells.csv.gz --values mrna --by time --plot fits.svg --plot-genes 30")
    assert fits.time.tolist() == [20, 30]
    np.testing.assert_allclose(fits[["k_on", "k_off", "k_syn"]], [[0.5, 2, 40]] * 2, rtol=0.15)
    assert "<svg" in Path("fits.svg").read_text()


@pytest.mark.parametrize("name", ["counts.csv", "counts.h5ad"])
def test_fit_passes_on_its_options_and_matches_files_by_name(printed, name):
    counts = cgene.mrna_distribution(GENE).rvs((3, 40), random_state=1) * [[1], [0], [1]]
    table = pandas.DataFrame(counts, ["NA", "SEPT2", "Myc"], [f"cell{i}" for i in range(40)])
    table.to_csv("counts.csv")
    data = anndata.AnnData(table.T)
    data.X = scipy.sparse.csr_matrix(data.X)
    data.write_h5ad("counts.h5ad")
    capture = pandas.Series(np.linspace(0.3, 0.6, 40), table.columns, name="capture")
    capture[::-1].to_csv("capture.csv")
    Path("decay.csv").write_text("gene,decay\nMyc,3\nActb,9\nNA,1\nSEPT2,2\n")
    options = "--capture capture.csv --mrna-decay decay.csv -t 2 --copies 2 --bounds k_off=2"
    fits = printed(f"fit {name} {options} --plot fits.png")
    expected = cgene.fit_genes(
        table, capture=capture, mrna_decay=[1, 2, 3], t=2, copies=2, bounds={"k_off": 2}
    )
    assert fits.gene.tolist() == ["NA", "'SEPT2", "Myc"]
    assert fits.status.tolist() == expected.status.tolist()
    np.testing.assert_allclose(fits.k_syn, expected.k_syn, rtol=1e-6)


def test_a_published_histogram_is_fitted_and_its_layout_told(capsys):
    path = public_data("hct116/MYC_MOCK.txt")
    assert main(["fit", str(path), "--out", "myc.csv"]) == 0
    assert "layout histogram" in capsys.readouterr().err
    cells, counts = np.loadtxt(path, int).T
    expected = cgene.fit(np.repeat(counts, cells)).log_likelihood
    assert read("myc.csv").log_likelihood.tolist() == pytest.approx([expected])


def start(command, before="pass"):
    code = f"import runpy, signal, sys; {before}; runpy.run_module('cgene', run_name='__main__')"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", code, *command.split()], **pipes)


def test_a_closed_pipe_ends_a_command_quietly():
    with start(f"simulate {RATES} --cells 1e8") as process:
        assert process.stdout.readline() == "cell,time,promoter,mrna,protein\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_command_keeps_the_old_output(number):
    Path("a.csv").write_text("old")
    listening = "signal.signal(signal.SIGINT, signal.default_int_handler)"
    with start(f"simulate {RATES} --cells 1e8 --out a.csv", listening) as process:
        while process.poll() is None and not any(x.stat().st_size for x in Path().glob(".cgene*")):
            time.sleep(0.02)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + number
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a.csv": "old"}


@pytest.mark.parametrize(
    ("command", "error"),
    [
        (f"solve {RATES} --translation 1 --protein-decay 1 --out results", None),
        (f"simulate {RATES} --out a.csv", None),
        (f"solve {RATES} --plot a.png", 'pip install "cgene[plot]"'),
        ("fit a.csv", 'pip install "cgene[tables]"'),
    ],
)
def test_only_fitting_and_plots_need_the_extras(command, error):
    extras = ["pandas", "matplotlib", "anndata", "h5py", "openpyxl", "tqdm", "dask"]
    with start(command, f"sys.modules.update(dict.fromkeys({extras}))") as process:
        message = process.communicate()[1]
    assert process.returncode == bool(error), message
    assert error is None or message.endswith(error + "\n")


def test_a_long_fit_shows_its_progress_on_a_terminal(monkeypatch, capsys):
    Path("counts.csv").write_text("Myc,Sox2\n0,3\n9,1\n4,0\n")
    monkeypatch.setattr("cgene._core.runner._SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["fit", "counts.csv"]) == 0
    assert "fitting:   0%|" in capsys.readouterr().err


def test_a_warning_is_one_plain_line():
    options = "--translation 1 --protein-decay 1 --tol 1e-15 --out results"
    with start(f"solve {RATES} {options}") as process:
        assert process.communicate()[1].startswith("cgene: warning: the protein CDF")


def test_solve_points_out_protein_files_that_it_did_not_write(tmp_path, capsys):
    command = ["solve", "--k-on=1", "--k-off=1", "--k-syn=9", "-t", "1", f"--out={tmp_path}"]
    assert main([*command, "--translation=1"]) == 0 and "earlier" not in capsys.readouterr().err
    assert main(command) == 0 and "protein.csv is from an earlier run" in capsys.readouterr().err


def test_fit_counts_the_bounded_genes_and_aligns_its_table_on_a_terminal(capsys, monkeypatch):
    rng = np.random.default_rng(0)
    counts = [rng.negative_binomial(2, 0.2, 400), *rng.poisson(2, (24, 400))]
    names = ["Fos\x1b[2J", *(f"Gene{chr(65 + i)}" for i in range(24))]
    pandas.DataFrame(counts, names, [f"cell{i}" for i in range(400)]).to_csv("genes.csv")
    assert main(["fit", "genes.csv", "--intervals"]) == 0
    piped = capsys.readouterr()
    table = read(io.StringIO(piped.out))
    bounded = ((table.burst_size_low > 0) & (table.burst_size_high < math.inf)).sum()
    assert len(table) == 25 and bounded and f"bound burst size for {bounded}," in piped.err
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["fit", "genes.csv", "--intervals"]) == 0
    shown = capsys.readouterr()
    header, *rows = shown.out.splitlines()
    assert len(rows) == 20 and "first 20 rows" in shown.err and "\x1b" not in shown.out
    assert [row[header.index("status") :] for row in rows] == table.status[:20].tolist()
    assert float(rows[0].split()[1]) == pytest.approx(table.k_on[0], rel=5e-3)


def test_stages_and_whole_proteins_come_from_flags(printed):
    flags = f"{RATES} --delay 0.3 --maturation 4 --translation 1 --discrete-protein -t 1"
    gene = cgene.Telegraph(
        0.5, 2, 40, delay=0.3, maturation=4, translation=1, discrete_protein=True
    )
    cells, run = (
        printed(f"simulate {flags} -n 20 --seed 1"),
        cgene.simulate(gene, 1, cells=20, seed=1),
    )
    for name in "nascent", "precursor", "protein":
        assert cells[name].tolist() == getattr(run, name)[:, 0].tolist()
    assert main(f"solve {flags} -o out --plot laws.png".split()) == 0
    assert read("out/moments.csv").nascent_var[0] == cgene.moments(gene, 1).nascent_var
    joint, protein = read("out/joint.csv"), read("out/protein.csv")
    law = cgene.joint_distribution(gene, 1, species=("nascent+precursor", "mrna"))
    np.testing.assert_array_equal(joint.pmf, law.pmf(joint["nascent+precursor"], joint.mrna))
    np.testing.assert_array_equal(
        protein.pmf, cgene.protein_distribution(gene, 1).pmf(protein["count"])
    )


def test_a_mixture_comes_from_a_file_or_flags(printed):
    def pulsed(k_syn):
        return cgene.Schedule({0: cgene.Telegraph(0.5, 2, k_syn), 1: cgene.Telegraph(3, 2, k_syn)})

    kinds = cgene.Mixture([(3, pulsed(40)), (1, pulsed(5))])
    rests = cgene.Mixture([(weight, x.at(0)) for weight, x in kinds.components])
    rest = "[initial]\nsteady_state = true\n[[schedule]]\ntime = 1\nk_on = 3\n"
    Path("a.toml").write_text(
        f"{TOML}{rest}[[mixture]]\nweight = 3\n[[mixture]]\nweight = 1\nk_syn = 5\n"
    )
    Path("b.toml").write_text(TOML + rest)
    expected = cgene.moments(kinds, 2, cgene.SteadyState(rests)).mrna_var
    for model in "a.toml", "b.toml --mixture 3 1:k-syn=5":
        assert printed(f"solve {model} -t 2").mrna_var[0] == pytest.approx(expected, rel=1e-12)
    Path("c.toml").write_text(TOML.replace("40", "{gamma = {a = 4, scale = 10}}"))
    varied = cgene.Mixture.from_distributions(
        lambda k: cgene.Telegraph(0.5, 2, k), k=scipy.stats.gamma(4, scale=10)
    )
    for model in "c.toml", f"{RATES} --k-syn gamma:a=4,scale=10":
        assert printed(f"solve {model}").mrna_var[0] == pytest.approx(
            cgene.moments(varied).mrna_var
        )


def test_two_counts_come_from_columns_or_layers(printed, refusal):
    run = cgene.simulate(cgene.Telegraph(0.5, 2, 12, maturation=2), cells=300, seed=1)
    nuclear, mrna = run.precursor[:, 0].astype(float), run.mrna[:, 0].astype(float)
    nuclear[3] = math.nan
    table = pandas.DataFrame({"nucleus": nuclear, "strain": ["a", "b"] * 150, "cytoplasm": mrna})
    table.to_csv("cells.csv", index=False)
    command = "fit cells.csv --values cytoplasm --precursor nucleus"
    found = printed(f"{command} --by strain --precursor-capture 0.5 --plot fits.png")
    expected = cgene.fit(mrna[1::2], precursor=nuclear[1::2], precursor_capture=0.5)
    assert (
        found.strain.tolist() == ["a", "b"] and found.maturation[1] == expected.params["maturation"]
    )
    assert printed(command).log_likelihood[0] == cgene.fit(mrna, precursor=nuclear).log_likelihood
    layers = {"spliced": run.mrna, "unspliced": run.precursor}
    anndata.AnnData(run.mrna + run.precursor, layers=layers).write_h5ad("cells.h5ad")
    found, kept = (
        printed("fit cells.h5ad --layer spliced --precursor unspliced --min-total 1"),
        mrna > 0,
    )
    assert (
        found.log_likelihood[0]
        == cgene.fit(mrna[kept], precursor=run.precursor[kept, 0]).log_likelihood
    )
    assert "--layer spliced" in refusal("fit cells.h5ad --precursor unspliced")
    assert "needs its own" in refusal("fit cells.csv --values cytoplasm --precursor cytoplasm")


NETWORK = f"""{TOML}translation = 2
times = [1, 3]
knockdown.b = 0.5

[genes."a, first"]
k_syn = 9
initial.mrna = 4
schedule = [{{time = 2, k_on = 3}}]

[genes.b]
copies = 2
maturation = 3

[[regulation]]
source = "a, first"
target = "b"
rate = [0, 1]
fold = 5
threshold = 10
"""


def test_a_network_comes_from_a_file_and_flags_override_every_gene(printed):
    Path("n.toml").write_text(NETWORK)
    table = printed("simulate n.toml --cells 50 --seed 1 --k-syn 20 --dimerization 0.1")
    a, later, b = (
        cgene.Telegraph(k_on, 2, k_syn, translation=2, dimerization=0.1, maturation=maturation)
        for k_on, k_syn, maturation in [(0.5, 20, math.inf), (3, 20, math.inf), (0.5, 10, 3)]
    )
    network = cgene.Network(
        {"a, first": cgene.Schedule({0: a, 2: later}), "b": b.with_copies(2)},
        [cgene.Regulation("a, first", "b", fold=5, threshold=10)],
    )
    run = cgene.simulate(network, [1, 3], {"a, first": cgene.Initial(mrna=4)}, cells=50, seed=1)
    for name, gene in run.items():
        rows = table[table.gene == name]
        assert rows.time.tolist() == [1, 3] * 50 and rows.cell.tolist() == sorted([*range(50)] * 2)
        for column in "promoter", "precursor", "mrna", "protein":
            assert rows[column].tolist() == getattr(gene, column).ravel().tolist()


@pytest.mark.parametrize(
    ("command", "old", "new", "message"),
    [
        ("simulate", 'target = "b"', 'target = "B"', "names an unknown gene: 'B'"),
        ("simulate", "rate = [0, 1]", 'rate = "on"', "[[regulation]] number 1: rate must be"),
        ("simulate", "fold = 5", "", "it needs fold"),
        ("simulate", "copies", "copy", "gene 'b': unknown key 'copy'"),
        ("simulate", "k_syn = 9", "k_syn = {expon = 1}", "cannot be a distribution"),
        ("simulate", "knockdown.b", "knockdown.c", "[knockdown]: "),
        ("simulate", "initial.mrna = 4", "initial.steady_state = true", "burn in"),
        ("simulate", "times = [1, 3]", "", "burn in"),
        ("solve", "", "", "use cgene simulate"),
    ],
)
def test_a_mistake_in_a_network_is_named(refusal, command, old, new, message):
    Path("n.toml").write_text(NETWORK.replace(old, new))
    assert message in refusal(f"{command} n.toml")


def test_a_gene_of_a_network_inherits_only_what_it_does_not_replace(printed, refusal):
    text = f"{TOML}initial.mrna = 3\n[genes.'β']\nswitching = [[0]]\ntranscription = [1]\n"
    Path("n.toml").write_text(text + "initial.protein = 2", encoding="utf-8")
    assert printed("simulate n.toml -t 0 --cells 1").iloc[0].tolist() == [0, 0, "β", 0, 3, 2]
    Path("n.toml").write_text(text, encoding="cp1253")
    assert "not UTF-8" in refusal("simulate n.toml -t 0")
