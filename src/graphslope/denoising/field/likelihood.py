"""Choose a field's range, smoothness and variances by restricted maximum likelihood (REML)."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from graphslope.arrays import Floats
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_panels import PanelSpace
from graphslope.denoising.field.on_points import PointSpace
from graphslope.denoising.field.posterior import Kriging, Laplace, Prior
from graphslope.families import CountFamily, Family

Space = GraphSpace | PointSpace | PanelSpace
#: Signals that share their gaps, a column each, and the weights of the vertices.
Group = tuple[Floats, Floats]

#: The search is over logarithms: of the range in spacings; of the field's variance at a vertex
#: given those before it, over the noise's; and for counts, of the unstructured variance.
BOUNDS = ((-0.7, 9.0), (-25.0, 14.0), (-14.0, 3.0))
#: The bounds of a space's further logarithms, and the variance of their normal prior.
SHAPE_BOUNDS, SHAPE_VARIANCE = (-6.0, 12.0), 4.0
#: A weak prior keeps the variances from 0, where intervals would have no width, and the range
#: from below the spacing, where a field is noise by another name.
SMALL_VARIANCE_PENALTY, SHORT_RANGE_PENALTY, LONG_RANGE_PENALTY = 1.0, 4.0, 0.5
#: These are in twice the log-likelihood: what is not worth a search, and what a smoother field must
#: gain, since too smooth a field costs more than too rough a one.
TOLERANCE, CLEAR_GAIN = 0.1, 2.0


class Parameters(NamedTuple):
    """A field's hyperparameters."""

    range: float
    smoothness: float
    #: These two are the variances of `Prior`.
    variance: float
    unstructured: float
    #: The variance of a measurement of weight 1.
    noise: float
    #: Any further arguments of the space's `precision`.
    shape: tuple[float, ...] = ()


class Likelihood:
    """The marginal likelihood of some groups of signals. `noise` is its variance, if known."""

    def __init__(
        self, space: Space, design: Floats, groups: list[Group], family: Family, noise: float | None
    ) -> None:
        self.space, self.design, self.groups = space, design, groups
        self.family, self.noise = family, noise
        #: For counts, the last posterior modes, from which the next are sought.
        self.modes: list[Floats | None] = [None] * len(groups)

    def maximise(self) -> Parameters:
        """Go from the roughest field to smoother ones, for as long as they are clearly likelier."""
        logs = np.array([1.5, -3.0, -3.5] if self.family.is_count else [1.5, -2.0])
        least, best = np.inf, None
        for smoothness in self.space.smoothnesses:
            objective, shape = partial(self._finite_cost, smoothness), self.space.first_shape
            logs = _quasi_newton(objective, logs, shape) if shape else _nelder_mead(objective, logs)
            cost, parameters = self.cost(smoothness, logs)
            if best is not None and not cost < least - CLEAR_GAIN:
                break
            least, best = cost, parameters
            # A smoother field reaches as far with a shorter range, and leaves less to each vertex.
            logs[:2] = 0.7 * logs[0], logs[1] + min(logs[1], 0) / 2
        assert best is not None
        return best

    def cost(self, smoothness: float, logs: Floats) -> tuple[float, Parameters]:
        """Return twice the negative log posterior, up to a constant, and its parameters."""
        reach = self.space.spacing * float(np.exp(logs[0]))
        logs, shape_logs = np.split(logs, [len(logs) - len(self.space.first_shape)])
        shape = tuple(np.exp(shape_logs).tolist())
        precision = self.space.precision(reach, smoothness, *shape)
        # On this scale the variance that fits hardly depends on the range.
        variance = float(np.exp(logs[1] + precision.log_determinant / len(self.design)))
        penalty = SHORT_RANGE_PENALTY * np.exp(-logs[0]) + LONG_RANGE_PENALTY * logs[0]
        penalty -= SMALL_VARIANCE_PENALTY * logs[1:].sum()
        penalty += 2 * SMALL_VARIANCE_PENALTY * np.logaddexp(0, logs[1:]).sum()
        penalty += np.sum((shape_logs - self.space.first_shape) ** 2) / SHAPE_VARIANCE
        unstructured, noise = 0.0, 1.0
        if isinstance(self.family, CountFamily):
            unstructured = float(np.exp(logs[2]))
            prior = Prior(precision, variance, self.design, unstructured)
            deviance = self._of_counts(prior, self.family)
        else:
            deviance, noise = self._of_measurements(Prior(precision, variance, self.design))
        parameters = Parameters(reach, smoothness, variance * noise, unstructured, noise, shape)
        return penalty + deviance, parameters

    def _finite_cost(self, smoothness: float, logs: Floats) -> float:
        try:
            return float(np.nan_to_num(self.cost(smoothness, logs)[0], nan=1e300))
        except (np.linalg.LinAlgError, RuntimeError):
            # So long and smooth a field is singular in floating point.
            return 1e300

    def _of_measurements(self, prior: Prior) -> tuple[float, float]:
        """Return the deviance, and the noise's variance, which is profiled out if not known."""
        misfit = log_determinant = freedom = 0.0
        for values, weights in self.groups:
            fit, n_signals = Kriging(prior, values, weights), values.shape[1]
            misfit += fit.misfit
            log_determinant += n_signals * (fit.log_determinant - prior.precision.log_determinant)
            freedom += n_signals * max(np.count_nonzero(weights) - self.design.shape[1], 1)
        noise = self.noise or max(misfit / freedom, 1e-20)
        return misfit / noise + freedom * np.log(noise) + log_determinant, noise

    def _of_counts(self, prior: Prior, family: CountFamily) -> float:
        deviance = 0.0
        for i, (rates, weights) in enumerate(self.groups):
            fit = Laplace(prior, rates[:, 0], weights, family, self.modes[i])
            self.modes[i] = fit.mean[:, 0] if fit.converged else None
            deviance += fit.misfit + fit.log_determinant - prior.precision.log_determinant
        return deviance


def _quasi_newton(cost: Callable[[Floats], float], start: Floats, shape: Sequence[float]) -> Floats:
    """Search with a space's further parameters too, which are too many for a simplex."""
    bounds = [*BOUNDS[: len(start)], *[SHAPE_BOUNDS] * len(shape)]
    start = np.r_[start, shape]
    # The tolerance is relative, so the cost is moved to where that makes it an absolute one.
    offset = 1e5 - cost(start)
    options = {"eps": 0.01, "ftol": TOLERANCE / 1e5, "maxiter": 40}
    return minimize(
        lambda logs: cost(logs) + offset, start, method="L-BFGS-B", bounds=bounds, options=options
    ).x


def _nelder_mead(cost: Callable[[Floats], float], start: Floats) -> Floats:
    bounds = np.array(BOUNDS[: len(start)])
    start = np.clip(start, bounds[:, 0] + 1.5, bounds[:, 1])
    simplex = np.vstack([start, start - np.diag([1.0, 1.5, 1.5][: len(start)])])
    options = {"initial_simplex": simplex, "xatol": 0.4, "fatol": TOLERANCE, "maxfev": 200}
    return minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x
