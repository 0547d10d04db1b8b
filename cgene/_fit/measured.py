"""The law of a measured protein level: scale times the true level, plus a Gaussian background."""

import math
from dataclasses import dataclass

import numpy as np

from cgene._core.checks import Floats
from cgene._results.molecules import WholeMolecules
from cgene._results.protein import ProteinDistribution

_REACH_IN_SDS = 7  # a Gaussian tail of 1e-12
_STRAY_SHARE = 1e-8  # about the solvers' true error


@dataclass(frozen=True)
class MeasuredProtein:
    law: ProteinDistribution
    scale: float
    offset: float
    sd: float

    def log_density(self, measured: Floats) -> Floats:
        """The log of the density or, on an atom with no noise, of its probability.

        Solvers have an absolute error, so far tails would be rounding noise. A tiny share of
        stray cells with a Cauchy law takes their place, and pulls a poor guess towards the data.
        """
        levels, blur = (measured - self.offset) / self.scale, self.sd / self.scale
        if blur:
            density = self.law._blurred_pdf(levels, blur)
        elif isinstance(self.law, WholeMolecules):
            whole = np.isclose(levels, np.round(levels), rtol=1e-9, atol=0)
            density = self.law.pmf(np.round(levels)) * whole * self.scale
        else:
            density = self.law.pdf(levels)
            for level, mass in self.law.atoms:
                density[np.isclose(levels, level, rtol=1e-9, atol=0)] = mass * self.scale
        width = math.hypot(self.law.std(), blur) or 1.0
        distance = np.hypot(width, levels - self.law.mean())
        log_stray = math.log(_STRAY_SHARE * width / math.pi) - 2 * np.log(distance)
        with np.errstate(divide="ignore"):
            return np.logaddexp(np.log(density), log_stray) - math.log(self.scale)

    def cdf(self, measured: Floats) -> Floats:
        from scipy.special import ndtr

        levels, blur = (measured - self.offset) / self.scale, self.sd / self.scale
        if not blur:
            return self.law.cdf(levels)
        # Gauss-Hermite would stumble on atoms; equal shares of the noise cannot.
        shifts = np.linspace(-_REACH_IN_SDS, _REACH_IN_SDS, 401)
        shares = np.diff(ndtr(shifts))
        return self.law.cdf(levels[:, None] - blur * (shifts[1:] + shifts[:-1]) / 2) @ shares
