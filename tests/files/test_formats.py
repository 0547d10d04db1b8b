"""Workbooks, h5ad files and 10x folders."""

import datetime
import gzip
import re
import zipfile

import anndata
import numpy as np
import openpyxl
import pytest
import scipy.sparse

from cgene import read_counts

ROWS = [["gene", "a", "b", "c"], ["0012", 1, None, 7], ["=x", "4", 2.0, None], ["NA", 0, 3, 0]]
CELLS_BY_GENES = np.array([[1, 0, 0], [0, 0, 5], [2, 0, 0], [0, 0, 0]])
MATRIX = "%%MatrixMarket matrix coordinate integer general\n%\n3 4 3\n1 1 1\n3 2 5\n1 3 2\n"
FEATURES = "E1\tNA\tGene Expression\nE2\t0012\tGene Expression\nE3\tSEPT2\tGene Expression\n"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_from_its_sheet_of_numbers(tmp_path):
    rows = [["Day 3"], [], *([None, *row] for row in ROWS)]
    table = read_counts(workbook(tmp_path / "a.csv", notes=[["By", "Kim"]], data=rows))
    np.testing.assert_array_equal(table, [[1, np.nan, 7], [4, 2, np.nan], [0, 3, 0]])
    assert table.index.tolist() == ["0012", "=x", "NA"]
    assert "sheet data" in table.attrs["summary"]


def test_two_sheets_of_numbers_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", first=ROWS, second=[["Myc"], [3], [5]])
    with pytest.raises(ValueError, match="first, second all hold numbers"):
        read_counts(path)
    with pytest.raises(ValueError, match="no sheet 'third'"):
        read_counts(path, sheet="third")
    assert read_counts(path, sheet="second").loc["Myc"].tolist() == [3, 5]


def test_a_formula_without_a_result_is_not_a_missing_value(tmp_path):
    with pytest.raises(ValueError, match=r"row 3, column 1 \(Myc\): '=A2\+1' is not a number"):
        read_counts(workbook(tmp_path / "a.xlsx", data=[["Myc"], [3], ["=A2+1"], [4], [4]]))


def test_a_formula_gives_its_saved_result(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["Myc"], [3], ["=A2+1"], [8]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>4</v>", old.read(name)))
    assert read_counts(tmp_path / "saved.xlsx").loc["Myc"].tolist() == [3, 4, 8]


def test_names_that_became_dates_are_reported(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[*ROWS, [datetime.date(2020, 9, 2), 1, 1, 1]])
    assert "dates of some names: 2020-09-02" in read_counts(path).attrs["summary"]


def h5ad(path, matrix, **parts):
    data = anndata.AnnData(matrix, **parts)
    data.obs_names, data.var_names = list("abcd"), ["NA", "0012", "SEPT2"]
    data.write_h5ad(path)
    return path


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix])
def test_h5ad_keeps_its_form_and_names_a_bad_value(tmp_path, form):
    scaled = np.where(CELLS_BY_GENES == 5, 0.25, CELLS_BY_GENES)
    path = h5ad(tmp_path / "a.dat", form(scaled), layers={"counts": form(CELLS_BY_GENES)})
    with pytest.raises(ValueError, match=r'SEPT2, cell b: 0.25 is fractional.* layer="counts"'):
        read_counts(path)
    data = read_counts(path, layer="counts")
    assert type(data.X) is type(form(scaled))
    assert data.to_df().to_numpy().tolist() == CELLS_BY_GENES.tolist()
    assert data.var_names.tolist() == ["NA", "0012", "SEPT2"]


@pytest.mark.parametrize("kind", ["xlsx", "h5ad"])
def test_a_file_cut_short_is_called_damaged(tmp_path, kind):
    path = tmp_path / "cut"
    workbook(path, data=ROWS) if kind == "xlsx" else h5ad(path, CELLS_BY_GENES)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match=f"{kind} file is cut short or damaged"):
        read_counts(path)


def tenx(folder, matrix=MATRIX, features=FEATURES, name="{}"):
    parts = {"matrix.mtx": matrix, "features.tsv": features, "barcodes.tsv": "a\nb\nc\nd\n"}
    for part, text in parts.items():
        pack = gzip.compress if name.endswith(".gz") else bytes
        (folder / name.format(part)).write_bytes(pack(text.encode()))
    return folder


@pytest.mark.parametrize("name", ["{}", "{}.gz", "GSM1_{}.gz"])
def test_a_10x_folder_stays_sparse(tmp_path, name):
    for path in (tenx(tmp_path, name=name), tmp_path / name.format("matrix.mtx")):
        data = read_counts(path)
        assert data.X.toarray().tolist() == CELLS_BY_GENES.tolist()
        assert data.var_names.tolist() == ["NA", "0012", "SEPT2"]
        assert data.uns["layout"] == "10x"


def test_10x_antibodies_are_left_out_and_shared_symbols_told_apart(tmp_path):
    features = "E1\tA\tGene Expression\nE2\tCD3\tAntibody Capture\nE3\tA\tGene Expression\n"
    data = read_counts(tenx(tmp_path, features=features))
    assert data.var_names.tolist() == ["A (E1)", "A (E3)"]
    assert data.X.toarray().tolist() == CELLS_BY_GENES[:, [0, 2]].tolist()
    assert "Antibody Capture" in data.uns["summary"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2 5", "3 2 5.5", "gene SEPT2, cell b: 5.5 is fractional"),
        ("3 2 5", "3 2 -5", "gene SEPT2, cell b: -5.0 is negative"),
        ("3 2 5", "4 2 5", "line 5 of the matrix, '4 2 5', is not a row up to 3"),
        ("3 2 5", "1 1 5", "more than one entry"),
        ("1 3 2\n", "1 3", "line 6 of the matrix"),
        ("1 3 2\n", "", "truncated: it has 2 entries, not 3"),
        ("3 4 3", "3 5 3", "3 by 5, but the lists beside it have 3 genes and 4 cells"),
        ("integer", "pattern", "must begin"),
    ],
)
def test_a_faulty_10x_matrix_is_refused(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read_counts(tenx(tmp_path, MATRIX.replace(old, new)))


def test_a_folder_without_the_10x_files_says_what_is_missing(tmp_path):
    with pytest.raises(ValueError, match=r"no matrix\.mtx"):
        read_counts(tmp_path)
    (tenx(tmp_path) / "barcodes.tsv").unlink()
    with pytest.raises(ValueError, match=r"no barcodes\.tsv"):
        read_counts(tmp_path)
