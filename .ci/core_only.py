"""Checks an install that has only NumPy and SciPy: the core works, and extras say what to do."""

import importlib.util
from pathlib import Path

import cgene

assert importlib.util.find_spec("matplotlib") is None and importlib.util.find_spec("pandas") is None
package = Path(cgene.__file__).parent
assert (package / "py.typed").exists() and (package / "__init__.pxd").exists()
for module in package.rglob("*.so"):
    assert (module.parent / f"{module.name.split('.')[0]}.pyi").exists(), module

gene = cgene.Telegraph(0.5, 0.5, 20, translation=2, protein_decay=0.1)
protein = cgene.protein_distribution(gene, 20)
cells = cgene.simulate(gene, [20], cells=20_000, seed=1)
assert abs((cells.protein <= protein.ppf(0.3)).mean() - 0.3) < 0.02
assert abs(cells.mrna.mean() / cgene.mrna_distribution(gene, 20).mean() - 1) < 0.03
assert abs(cgene.fit(cells.mrna[:, 0]).params["k_syn"] / 20 - 1) < 0.05

needing_extras = {
    "plot": protein.plot,
    "tables": lambda: cgene.fit_genes(cells.mrna.T),
    "sbml": lambda: cgene.to_sbml(gene),
    "posterior": cgene.fit(cells.mrna[:, 0]).posterior,
}
for extra, call in needing_extras.items():
    try:
        call()
    except ImportError as error:
        assert f'pip install "cgene[{extra}]"' in str(error), error
    else:
        raise AssertionError(f"the {extra} extra is not installed, yet nothing said so")
