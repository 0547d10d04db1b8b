"""Draws from a posterior."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import require
from cgene._core.stored import State, Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Posterior(Stored):
    """Draws from the posterior of a fit's parameters, as `Fit.posterior` returns them.

    Attributes
    ----------
    samples : dict from name to (chains, draws) ndarray
        Each free parameter and, for the telegraph fit, burst size and frequency. ArviZ takes it as
        it is. Successive draws are correlated.
    effective_draws : float
        How many independent draws they are worth, for the parameter that mixes most slowly.
    r_hat : float
        The spread of all the draws over that within half a chain, for the worst parameter.
    """

    __module__ = "cgene"

    def __init__(
        self,
        samples: dict[str, Floats],
        effective_draws: float,
        r_hat: float,
        _logarithmic: list[str],
    ) -> None:
        self.samples, self.effective_draws, self.r_hat = samples, effective_draws, r_hat
        self._logarithmic = _logarithmic

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The range that holds this share of the posterior, and leaves equal tails."""
        if name not in self.samples:
            raise ValueError(f"name must be one of {', '.join(self.samples)}, not {name!r}")
        tail = (1 - checks.level(level)) / 2
        low, high = np.quantile(self.samples[name], [tail, 1 - tail]).tolist()
        return low, high

    def summary(self, level: float = 0.95) -> Any:
        """A DataFrame with each quantity's `median`, `low`, `high`, `mean` and `sd`."""
        rows = {
            name: (np.median(x), *self.interval(name, level), x.mean(), x.std())
            for name, x in self.samples.items()
        }
        columns = ["median", "low", "high", "mean", "sd"]
        return require("pandas", "tables").DataFrame.from_dict(rows, "index", columns=columns)

    def plot(self, *names: str, **style: Any) -> "Axes":
        """Draw a corner plot in a new figure, and return its first axes.

        It shows the quantities named, or all but a repeated one. `style` goes to the histograms.
        """
        from cgene._plot.corner import Margin, draw_corner

        distinct = {id(x): name for name, x in reversed(self.samples.items())}.values()
        margins = [
            Margin(x, self.interval(x), self.samples[x].ravel(), x in self._logarithmic)
            for x in names or [name for name in self.samples if name in distinct]
        ]
        return draw_corner(margins, **style)

    def _state(self) -> State:
        return super()._state() | {"_logarithmic": self._logarithmic}

    def __repr__(self) -> str:
        parts = (
            "{}={:.3g} ({:.3g} to {:.3g})".format(name, np.median(x), *self.interval(name))
            for name, x in self.samples.items()
        )
        return f"<Posterior: {', '.join(parts)}; {self.effective_draws:.0f} effective draws>"
