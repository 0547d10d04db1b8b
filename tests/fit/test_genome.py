"""fit_genes: every kind of table, every way to run, and the published data."""

import pickle
import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from pandas.testing import assert_frame_equal
from scipy.optimize import minimize
from scipy.special import gammaln, hyp1f1
from support import assert_ctrl_c_stops, public_data

import cgene
from cgene._fit import tables

RATES = ["k_on", "k_off", "k_syn"]
COUNTS = np.random.default_rng(0).negative_binomial(
    0.5, np.linspace(0.1, 0.9, 70)[:, None], (70, 50)
)
CAPTURE = np.linspace(0.3, 0.6, 50)


def assert_same_fits(result, expected):
    assert_frame_equal(result.reset_index(drop=True), expected, check_exact=True)


def test_each_row_is_what_fit_gives_with_names_and_order_kept():
    names, decay = ["b", "a", "b"], [0.5, 1, 2]
    result = cgene.fit_genes(pd.DataFrame(COUNTS[:3], names), t=1, mrna_decay=decay, copies=2)
    assert result.index.tolist() == names
    for counts, rate, row in zip(COUNTS, decay, result.itertuples(), strict=False):
        one = cgene.fit(counts, t=1, mrna_decay=rate, copies=2)
        assert row[1:9] == (
            *one.params.values(),
            one.log_likelihood,
            one.status,
            one.burst_size,
            one.burst_frequency,
            one.aic,
        )
        assert (row.cells, row.mean) == (50, pytest.approx(counts.mean()))


def test_a_troublesome_gene_gets_a_status():
    table = [[1, -1], [1, 0.5], [1, 1e300], [1, np.inf], [np.nan, None], [0, 0], [0, 30]]
    result = cgene.fit_genes(table)
    words = ["negative", "whole number", "limit", "limit", "no cells", "all counts are zero", "k_"]
    assert all(word in status for word, status in zip(words, result.status, strict=True))
    assert result.k_on.isna().tolist() == [True] * 5 + [False] * 2
    assert cgene.fit_genes([[0, 90_000]], t=1, copies=3).status[0] == "too costly to fit"


@pytest.mark.parametrize("make", [np.zeros, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_empty_tables(make):
    assert cgene.fit_genes(make((0, 5))).empty
    assert cgene.fit_genes(make((2, 0))).status.tolist() == ["no cells"] * 2


def test_missing_is_not_zero():
    padded = np.hstack([COUNTS, np.full((70, 1), np.nan)])
    for table in (
        padded,
        np.asfortranarray(padded, np.float32),
        np.ma.masked_equal(np.nan_to_num(padded, nan=-1).astype(int), -1),
        pd.DataFrame(padded).astype("Int64"),
        pd.DataFrame(padded).astype("Int64").astype(object),
        pd.DataFrame(padded).astype(pd.SparseDtype(float, np.nan)),
        pd.DataFrame(padded).astype(pd.SparseDtype(float, 0)),
        scipy.sparse.csr_array(padded),
    ):
        assert_same_fits(cgene.fit_genes(table), cgene.fit_genes(COUNTS))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr"])
def test_sparse_formats_match_dense_and_are_not_modified(layout, monkeypatch):
    monkeypatch.setattr(tables, "_ENTRIES_PER_BLOCK", 100)
    matrix = scipy.sparse.csr_matrix(COUNTS).asformat(layout)
    before = pickle.dumps(matrix)
    assert_same_fits(cgene.fit_genes(matrix), cgene.fit_genes(COUNTS))
    assert pickle.dumps(matrix) == before


def test_duplicates_add_up_and_explicit_zeros_count_once():
    values, columns = np.array([200, 0, 200, 3], np.uint8), [2, 1, 2, 0]
    for matrix in (
        scipy.sparse.csr_array((values, columns, [0, 4]), (1, 5)),
        scipy.sparse.coo_array((values, ([0] * 4, columns)), (1, 5)),
        scipy.sparse.csc_array((values[[3, 1, 0, 2]], [0] * 4, [0, 1, 2, 4, 4, 4]), (1, 5)),
    ):
        assert_same_fits(cgene.fit_genes(matrix), cgene.fit_genes([[3, 0, 400, 0, 0]]))
        assert matrix.nnz == 4


def test_capture_follows_the_cells_of_a_sparse_matrix():
    sparse, dense = (
        cgene.fit_genes(x, capture=CAPTURE) for x in (scipy.sparse.csr_array(COUNTS), COUNTS)
    )
    assert sparse.log_likelihood.to_numpy() == pytest.approx(dense.log_likelihood, abs=1e-6)


@pytest.mark.parametrize("make", [np.array, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix])
def test_anndata_is_cells_by_genes_in_memory_or_on_disk(make, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_ENTRIES_PER_BLOCK", 500)
    data, expected = anndata.AnnData(make(COUNTS.T.astype(np.float32))), cgene.fit_genes(COUNTS)
    data.var_names = [f"gene {i}" for i in range(70)]
    data.write_h5ad(tmp_path / "cells.h5ad")
    for table in (data, anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")):
        result = cgene.fit_genes(table)
        assert result.index.equals(data.var_names)
        assert_same_fits(result, expected)
        assert_same_fits(cgene.fit_genes(table[:, :9]), expected[:9])


@pytest.mark.slow
def test_a_huge_sparse_matrix_is_never_dense():
    generator = np.random.default_rng(0)
    where = generator.integers(20_000, size=10_000), generator.integers(100_000, size=10_000)
    matrix = scipy.sparse.coo_array((np.ones(10_000), where), (20_000, 100_000))
    tracemalloc.start()
    result = cgene.fit_genes(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6 and (result.cells == 100_000).all()
    assert result["mean"].to_numpy() == pytest.approx(matrix.sum(axis=1) / 100_000)


def test_tables_that_hold_no_counts_are_refused():
    with pytest.raises(ValueError, match="genes by cells"):
        cgene.fit_genes([1, 2, 3])
    with pytest.raises(TypeError, match="column 'gene'"):
        cgene.fit_genes(pd.DataFrame({"gene": ["a"], "cell": [1]}))


def test_threads_and_a_dask_cluster_give_identical_results():
    from distributed import Client, LocalCluster

    expected = cgene.fit_genes(COUNTS, capture=CAPTURE, threads=1)
    assert_same_fits(cgene.fit_genes(COUNTS, capture=CAPTURE, threads=3), expected)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        result = cgene.fit_genes(COUNTS, capture=CAPTURE, executor=client.get_executor())
    assert_same_fits(result, expected)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_work(threads):
    table = np.tile([0, 40, 900, 2500], (500, 1))
    assert_ctrl_c_stops(lambda: cgene.fit_genes(table, t=3, threads=threads))


def scipy_log_likelihood(counts):
    n, cells = np.unique(counts[~np.isnan(counts)], return_counts=True)

    def at(a, b, c):
        rising = gammaln(a + n) - gammaln(a) - gammaln(a + b + n) + gammaln(a + b)
        kummer = np.log(np.maximum(hyp1f1(a + n, a + b + n, -c), 1e-300))
        return cells @ (n * np.log(c) - gammaln(n + 1) + rising + kummer)

    return at


@pytest.fixture(scope="module")
def larsson():
    table = pd.read_csv(public_data("larsson2019/SS3_c57_UMIs_mESC.csv"), index_col=0)
    return table, cgene.fit_genes(table)


@pytest.mark.slow
def test_larsson_fits_reach_every_published_likelihood(larsson):
    table, fits = larsson
    published = pd.read_csv(public_data("larsson2019/published_fits.csv"), index_col=0)
    pairs = zip(table.loc[published.index].to_numpy(), published.to_numpy(), strict=True)
    theirs = np.array([cgene.log_likelihood(x, cgene.Telegraph(*rates)) for x, rates in pairs])
    assert len(theirs) == 5023 and (fits.log_likelihood[published.index] >= theirs - 1e-4).all()
    assert fits.log_likelihood.notna().all() and not fits.status.str.contains("converge").any()


@pytest.mark.slow
def test_no_multi_start_search_beats_the_larsson_fits(larsson):
    table, fits = larsson
    generator, bounds = np.random.default_rng(0), np.log([(1e-3, 1e3), (1e-3, 1e3), (1, 1e4)])
    for gene in generator.choice(len(table), 20, replace=False):
        at, fitted = scipy_log_likelihood(table.iloc[gene].to_numpy()), fits.iloc[gene]
        assert at(*fitted[RATES]) == pytest.approx(fitted.log_likelihood, abs=1e-6)
        for start in generator.uniform([-4, -4, 0], [3, 5, 5], (5, 3)):
            found = minimize(lambda x, at=at: -at(*np.exp(x)), start, bounds=bounds)
            assert -found.fun < fitted.log_likelihood + 1e-4


@pytest.mark.slow
def test_nascseq_fits_reach_every_published_likelihood():
    table = pd.read_csv(public_data("nascseq2/demo_newrna_reconstructedmolecules.csv"), index_col=0)
    published = pd.read_csv(
        public_data("nascseq2/demo_kinetics_from_maximum_likelihood.tsv"), index_col=0
    )
    bounds = dict.fromkeys(RATES, (1e-6, 5e3))
    fits = cgene.fit_genes(table, t=1.23, mrna_decay=0.258, bounds=bounds)
    assert len(fits) == 199 and (fits.log_likelihood >= -published.ll[fits.index] - 1e-4).all()
    for counts, row in zip(table.to_numpy()[::10], fits[::10].itertuples(), strict=True):
        gene = cgene.Telegraph(*row[1:4], mrna_decay=0.258)
        assert row.log_likelihood == pytest.approx(
            cgene.log_likelihood({1.23: counts}, gene), abs=1e-6
        )


def test_a_series_of_captures_or_decay_rates_is_matched_by_name():
    generator = np.random.default_rng(0)
    cells = [f"c{i}" for i in range(40)]
    table = pd.DataFrame(generator.negative_binomial(1, 0.2, (3, 40)), list("abc"), cells)
    capture, decay = generator.uniform(0.1, 0.9, 40), [1.0, 2.0, 3.0]
    expected = cgene.fit_genes(table, capture=capture, mrna_decay=decay)
    shares, rates = pd.Series(capture, cells)[::-1], pd.Series([9, *decay], list("zabc"))[::-1]
    assert cgene.fit_genes(table, capture=shares, mrna_decay=rates).equals(expected)
    assert cgene.fit_genes(table, capture=capture, mrna_decay=pd.Series(decay)).equals(expected)
    assert cgene.fit(table.loc["a"], capture=shares).log_likelihood == expected.log_likelihood["a"]
    with pytest.raises(ValueError, match="mrna_decay is matched by name, but lacks 'c'"):
        cgene.fit_genes(table, mrna_decay=pd.Series(decay, list("abd")))


def test_evenly_spaced_labels_are_matched_by_name():
    table = pd.DataFrame(COUNTS[:3], [0, 30, 60])
    expected = cgene.fit_genes(table, mrna_decay=[1, 2, 3])
    for index in [60, 30, 0], pd.RangeIndex(60, -1, -30):
        assert cgene.fit_genes(table, mrna_decay=pd.Series([3, 2, 1], index)).equals(expected)
    with pytest.warns(UserWarning, match="none of the data's names"):
        cgene.fit_genes(table, mrna_decay=pd.Series([3, 2, 1], ["60", "30", "0"]))


def test_a_sparse_frame_filled_with_nan_keeps_its_zeros_or_its_missing_values():
    gaps_for_zeros = pd.DataFrame(np.where(COUNTS, COUNTS, np.nan)).astype(pd.SparseDtype(float))
    with pytest.warns(UserWarning, match="taken as zeros"):
        assert_frame_equal(cgene.fit_genes(gaps_for_zeros), cgene.fit_genes(COUNTS))
    with pytest.warns(UserWarning, match="taken as zeros"):
        assert cgene.fit(gaps_for_zeros.iloc[0]).params == cgene.fit(COUNTS[0]).params
    high = pd.Series([30, 42, np.nan, 55] * 10)
    with pytest.warns(UserWarning, match="taken as missing"):
        assert cgene.fit(high.astype(pd.SparseDtype(float))).params == cgene.fit(high).params
    missing = pd.DataFrame(np.where(COUNTS == 3, np.nan, COUNTS))
    sparse = missing.astype(pd.SparseDtype(float))
    assert_frame_equal(cgene.fit_genes(sparse), cgene.fit_genes(missing))


@pytest.mark.filterwarnings("ignore:table is sparse with NaN")  # only on some versions of pandas
def test_a_frame_from_a_sparse_matrix_keeps_its_zeros():
    frame = pd.DataFrame.sparse.from_spmatrix(scipy.sparse.csr_matrix(COUNTS.astype(float)))
    assert_frame_equal(cgene.fit_genes(frame), cgene.fit_genes(COUNTS))


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_matrix])
@pytest.mark.parametrize("lazy", [False, True])
def test_the_parts_of_an_anndata(form, lazy):
    import dask.array

    counts = COUNTS[:4].T.astype(float)
    matrix = form(counts)
    if lazy:
        matrix = dask.array.from_array(counts, (20, 4)).map_blocks(form, meta=form(counts[:0, :0]))
    data = anndata.AnnData(matrix, var=pd.DataFrame(index=list("abcd")))
    data.raw = data.copy()
    expected = cgene.fit_genes(pd.DataFrame(counts.T, data.var_names))
    assert_frame_equal(cgene.fit_genes(data), expected)
    assert_frame_equal(cgene.fit_genes(data.raw), expected)
    assert cgene.fit(data[:, "b"].X).params == cgene.fit(counts[:, 1]).params


def test_a_test_of_fit_leaves_the_callers_seed_as_it_was():
    seed, result = np.random.SeedSequence(5), cgene.fit(COUNTS[3])
    assert result.goodness_of_fit(seed=seed) == result.goodness_of_fit(seed=seed)
    assert seed.n_children_spawned == 0


def test_intervals_are_those_of_single_fits_and_open_for_poisson_genes():
    rng = np.random.default_rng(0)
    table = [rng.negative_binomial(2, 0.2, 400), rng.poisson(3, 400), [0] * 400, [-1] * 400]
    result = cgene.fit_genes(table, mrna_decay=0.5, intervals=True)
    for name in "burst_size", "burst_frequency":
        ends = result[[f"{name}_low", f"{name}_high"]].to_numpy()
        assert 0 < ends[0, 0] < result[name][0] < ends[0, 1] < np.inf
        assert tuple(ends[0]) == cgene.fit(table[0], mrna_decay=0.5).interval(name)
        assert (ends[1:3] == [0, np.inf]).all() and np.isnan(ends[3]).all()
    assert "burst_size_low" not in cgene.fit_genes(table)
