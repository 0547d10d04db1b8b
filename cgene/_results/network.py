"""Simulated cells of a network."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import require
from cgene._core.stored import State, Stored
from cgene._results.trajectories import Trajectories, describe_ensemble

if TYPE_CHECKING:
    from anndata import AnnData
    from matplotlib.axes import Axes


class NetworkTrajectories(Stored, Mapping[str, Trajectories]):
    """What `simulate` returns for a `Network`: the `Trajectories` of each gene, by name.

    A row of each gene's arrays is the same cell.
    """

    __module__ = "cgene"
    __eq__, __hash__ = object.__eq__, object.__hash__  # as for Trajectories

    def __init__(self, genes: Mapping[str, Trajectories]) -> None:
        self._genes = dict(genes)

    @property
    def times(self) -> Floats:
        return next(iter(self.values())).times

    def __getitem__(self, name: str) -> Trajectories:
        return self._genes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._genes)

    def __len__(self) -> int:
        return len(self._genes)

    def to_anndata(self, t: float | None = None) -> "AnnData":
        """The cells at one of the recorded times, or by default at each in turn, as cells x genes.

        `X` is the mRNA. The layers are "protein" and "promoter", and "nascent" and "precursor" if
        there are any. `obs` has each row's "cell" and "time".
        """
        anndata, pandas = require("anndata", "tables"), require("pandas", "tables")
        columns = np.arange(len(self.times))
        if t is not None:
            columns = np.flatnonzero(np.isclose(self.times, checks.real("t", t), 1e-12, 0))[:1]
            if not len(columns):
                raise ValueError(f"the cells were not recorded at t = {t}, but at {self.times}")

        def table(species: str) -> Any:
            genes = [getattr(gene, species)[:, columns].T.ravel() for gene in self.values()]
            return np.stack(genes, axis=1)

        layers = {name: table(name) for name in ("protein", "promoter", "nascent", "precursor")}
        for name in "nascent", "precursor":
            if not any(getattr(gene, name).any() for gene in self.values()):
                del layers[name]
        cells = len(next(iter(self.values())).mrna)
        rows = pandas.DataFrame(
            {
                "cell": np.tile(np.arange(cells), len(columns)),
                "time": np.repeat(self.times[columns], cells),
            },
            index=pandas.Index(map(str, range(cells * len(columns))), dtype=object),
        )
        names = pandas.DataFrame(index=pandas.Index(list(self), dtype=object))
        return anndata.AnnData(table("mrna"), rows, names, layers=layers)

    def plot(
        self, ax: "Axes | None" = None, *, species: str = "protein", cells: int = 1, **style: Any
    ) -> "Axes":
        """Draw each gene as `Trajectories.plot` does, with its name in the legend."""
        for name, gene in self.items():
            label = name.replace("$", r"\$")  # Matplotlib would read it as mathematics
            ax = gene.plot(ax, species=species, cells=cells, **{"label": f" {label}"} | style)
        assert ax is not None
        return ax

    def _state(self) -> State:
        return {"genes": self._genes}

    def _restore(self, state: State) -> None:
        self._genes = state["genes"]

    def __repr__(self) -> str:
        cells = describe_ensemble(len(next(iter(self.values())).mrna), self.times)
        return f"<NetworkTrajectories: {len(self)} gene{'s' * (len(self) > 1)} in {cells}>"
