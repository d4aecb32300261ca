"""Choose a field's range, smoothness and variances by their restricted marginal likelihood."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from graphslope.arrays import Floats
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import PointSpace
from graphslope.denoising.field.posterior import Counted, Measured, Prior

Space = GraphSpace | PointSpace
#: Signals that share their gaps, a column each, and the weights of the vertices.
Group = tuple[Floats, Floats]

#: The search is over logarithms: of the range in spacings; of the field's variance at a vertex
#: given those before it, over the noise's; and of the noise's or the own part's variance.
BOUNDS = ((-0.7, 9.0), (-25.0, 14.0), (-14.0, 3.0))
#: A weak prior keeps the variances from 0, where intervals would have no width, and the range
#: from below the spacing, where a field is noise by another name.
OFF_ZERO, OFF_SHORT, OFF_LONG = 1.0, 4.0, 0.5
#: In twice the log likelihood: what is not worth a search, and what a smoother field must gain,
#: since too smooth a field costs more than too rough a one.
TOLERANCE, CLEAR_GAIN = 0.1, 2.0


class Parameters(NamedTuple):
    range: float
    smoothness: float
    #: As `Prior` has them.
    variance: float
    own: float
    #: The variance of a measurement of weight 1.
    noise: float


class Likelihood:
    def __init__(
        self, space: Space, design: Floats, groups: list[Group], family: str, noise: float | None
    ) -> None:
        self.space, self.design, self.groups = space, design, groups
        self.family, self.noise = family, noise
        self.modes: list[Floats | None] = [None] * len(groups)

    def best(self) -> Parameters:
        """From the roughest field to smoother ones, for as long as they are clearly likelier."""
        start = np.array([1.5, -2.0] if self.family == "gaussian" else [1.5, -3.0, -3.5])
        least, best = np.inf, None
        for smoothness in self.space.smoothnesses:
            start = _downhill(partial(self._cost, smoothness), start)
            cost, parameters = self.at(smoothness, start)
            if best is not None and not cost < least - CLEAR_GAIN:
                break
            least, best = cost, parameters
            # A smoother field reaches as far with a shorter range, and leaves less to each vertex.
            start[:2] = 0.7 * start[0], start[1] + min(start[1], 0) / 2
        assert best is not None
        return best

    def at(self, smoothness: float, place: Floats) -> tuple[float, Parameters]:
        """Twice the negative log of likelihood times prior, but for a constant."""
        reach = self.space.spacing * float(np.exp(place[0]))
        precision = self.space.precision(reach, smoothness)
        # On this scale the variance that fits hardly depends on the range.
        variance = float(np.exp(place[1] + precision.log_determinant / len(self.design)))
        cost = OFF_SHORT * np.exp(-place[0]) + OFF_LONG * place[0] - OFF_ZERO * place[1:].sum()
        if self.family == "gaussian":
            own, prior = 0.0, Prior(precision, variance, self.design)
            deviance, noise = self._of_measurements(prior)
            cost += 2 * OFF_ZERO * np.logaddexp(0, place[1])
        else:
            own, noise = float(np.exp(place[2])), 1.0
            deviance = self._of_counts(Prior(precision, variance, self.design, own))
            cost += 2 * OFF_ZERO * np.logaddexp(0, place[1:]).sum()
        return cost + deviance, Parameters(reach, smoothness, variance * noise, own, noise)

    def _cost(self, smoothness: float, place: Floats) -> float:
        try:
            return float(np.nan_to_num(self.at(smoothness, place)[0], nan=1e300))
        except (np.linalg.LinAlgError, RuntimeError):
            # So long and smooth a field is singular in floating point.
            return 1e300

    def _of_measurements(self, prior: Prior) -> tuple[float, float]:
        misfit = volume = count = 0.0
        for values, weight in self.groups:
            fit, signals = Measured(prior, values, weight), values.shape[1]
            misfit += fit.misfit
            volume += signals * (fit.volume - prior.precision.log_determinant)
            count += signals * max(np.count_nonzero(weight) - self.design.shape[1], 1)
        noise = self.noise or max(misfit / count, 1e-20)
        return misfit / noise + count * np.log(noise) + volume, noise

    def _of_counts(self, prior: Prior) -> float:
        total = 0.0
        for i, (rates, mass) in enumerate(self.groups):
            fit = Counted(prior, rates[:, 0], mass, self.family, self.modes[i])
            self.modes[i] = fit.mean[:, 0] if fit.converged else None
            total += fit.misfit + fit.volume - prior.precision.log_determinant
        return total


def _downhill(cost: Callable[[Floats], float], start: Floats) -> Floats:
    bounds = np.array(BOUNDS[: len(start)])
    start = np.clip(start, bounds[:, 0] + 1.5, bounds[:, 1])
    simplex = np.vstack([start, start - np.diag([1.0, 1.5, 1.5][: len(start)])])
    options = {"initial_simplex": simplex, "xatol": 0.4, "fatol": TOLERANCE, "maxfev": 200}
    return minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x
