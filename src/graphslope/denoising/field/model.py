"""A Gaussian field plus independent noise, fitted to signals and then conditioned on them.

For measurements this is universal kriging, and the independent part, the nugget, is removed. For
counts it is a model like Besag, York and Mollié's: the noise is Poisson or binomial, and the
independent part is each vertex's unstructured effect, which is kept.

References
----------
Besag, York and Mollié (1991), Bayesian image restoration, with two applications in spatial
statistics. Annals of the Institute of Statistical Mathematics 43(1).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.special import ndtri
from threadpoolctl import ThreadpoolController

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.field.likelihood import Likelihood, Parameters, Space
from graphslope.denoising.field.on_graphs import GraphSpace, without_hubs
from graphslope.denoising.field.on_panels import MOST_PLACES, PanelSpace
from graphslope.denoising.field.on_points import point_space, points_of
from graphslope.denoising.field.posterior import Kriging, Laplace, Prior
from graphslope.families import GAUSSIAN, CountFamily, Family
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import laplacian_of

#: A 95% interval reaches this many standard deviations to each side.
HALF_WIDTH = float(ndtri(0.975))
#: Each pattern of gaps, or row of counts, needs its own factor, so the likelihood takes only a few.
MOST_GROUPS = 4
#: On a graph with hubs, these multiples of the field's variance are tried on held-out vertices.
VARIANCE_FACTORS, HELD_OUT_SHARE = (1.0, 3.0, 1 / 3, 9.0, 1 / 9), 0.25


class Posterior(NamedTuple):
    """A field given some signals, with a row for each. It is NaN on an unobserved component."""

    estimate: Floats
    #: The normal law of the value, log rate or log odds. The variance is NaN unless asked for.
    centre: Floats
    variance: Floats
    #: The effect of a unit of each covariate, on that same scale, and its standard error.
    effects: Floats
    errors: Floats
    converged: bool
    #: For measurements, the generalised sum of squares, in units of the noise's variance.
    misfit: float


class Standardisation(NamedTuple):
    """The units in which a field sees the values and their weights."""

    family: Family
    value_unit: float = 1.0
    weight_unit: float = 1.0

    def groups(self, data: Observations) -> Iterator[tuple[Ints, Any, Floats, Floats]]:
        """Yield rows that one factor serves: their numbers, medians, columns of values, weights."""
        for rows, weights in data.by_pattern():
            if not weights.any():
                continue
            if self.family.is_count:
                for row in rows:
                    yield np.array([row]), 0.0, np.nan_to_num(data.rows[row])[:, None], weights
            else:
                medians = np.nanmedian(data.rows[rows], axis=1)
                values = np.nan_to_num((data.rows[rows].T - medians) / self.value_unit)
                yield rows, medians, values, weights / self.weight_unit


@dataclass(frozen=True)
class FieldModel:
    """A field whose parameters have been estimated. `fit_field` makes one."""

    space: Space
    parameters: Parameters
    units: Standardisation
    #: The covariates as they were given and centred, and their standard deviations.
    covariates: Floats | None
    centred: Floats
    covariate_units: Floats
    given_sigma: float | None
    #: Columns that the field regresses on besides the covariates, and whose effects it keeps.
    drift: Floats | None = None

    @property
    def family(self) -> Family:
        return self.units.family

    @property
    def sigma(self) -> float:
        """The standard deviation of a measurement of weight 1."""
        _, value_unit, weight_unit = self.units
        return float(value_unit * np.sqrt(self.parameters.noise * weight_unit))

    def refitted(self, data: Observations) -> "FieldModel":
        """Return the model of other signals, with the same covariates."""
        return fit_field(data, self.covariates, self.given_sigma)

    def rescaled(self, of_field: float, of_noise: float) -> "FieldModel":
        """Return the model with its two variances multiplied by these factors."""
        variance, noise = of_field * self.parameters.variance, of_noise * self.parameters.noise
        return replace(self, parameters=self.parameters._replace(variance=variance, noise=noise))

    def posterior(self, data: Observations, with_variance: bool = False) -> Posterior:
        """Condition the field on `data`. Without the variance, a rate is its mode, not its mean."""
        estimate, centre, variance = np.full((3, *data.rows.shape), np.nan)
        effects, errors = np.full((2, len(data.rows), len(self.covariate_units)), np.nan)
        reach, smoothness, size, unstructured, noise, shape = self.parameters
        component, converged = laplacian_of(data.graph).component, True
        family, unit = self.family, self.units.value_unit
        design = _design(self.centred / self.covariate_units, self.drift)
        misfit = 0.0
        of_covariates = slice(1, 1 + len(self.covariate_units))
        with _one_thread():
            precision = self.space.precision(reach, smoothness, *shape)
            prior = Prior(precision, size / noise, design, unstructured)
            for rows, medians, values, weights in self.units.groups(data):
                fit: Kriging | Laplace
                if isinstance(family, CountFamily):
                    fit = Laplace(prior, values[:, 0], weights, family)
                else:
                    fit = Kriging(prior, values, weights)
                is_reached = (np.bincount(component, weights) > 0)[component]
                centre[rows] = np.where(is_reached, (medians + unit * fit.mean).T, np.nan)
                estimate[rows] = family.inverse_link(centre[rows])
                if with_variance:
                    variances = fit.variance()
                    variance[rows] = np.where(is_reached, noise * unit**2 * variances, np.nan)
                    if isinstance(fit, Laplace):
                        centre[rows], estimate[rows] = fit.means(centre[rows[0]], variances)
                effects[rows] = fit.effects[of_covariates].T
                errors[rows] = np.sqrt(noise * np.diag(fit.effects_covariance)[of_covariates])
                converged &= fit.converged
                misfit += fit.misfit / noise
                del fit  # Its factor is large.
        scale = unit / self.covariate_units
        return Posterior(
            estimate, centre, variance, effects * scale, errors * scale, converged, misfit
        )


def fit_field(
    data: Observations, covariates: Floats | None = None, sigma: float | None = None
) -> FieldModel:
    """Estimate a field's parameters. With `sigma`, rates are taken for measurements too."""
    observed = data.observed
    space, drift = _space_of(data.graph, observed)
    columns = np.empty((len(observed), 0)) if covariates is None else covariates
    deviations = columns[observed].std(axis=0)
    covariate_units = np.where(deviations > 0, deviations, 1.0)
    centred = columns - columns[observed].mean(axis=0)
    units = Standardisation(data.family)
    if sigma is not None or not data.family.is_count:
        rows = data.rows[~np.isnan(data.rows).all(axis=1)]
        extent = float(np.nanmax(np.abs(rows - np.nanmedian(rows, 1)[:, None])))
        mean_weight = float(data.vertex_weights[observed].mean())
        units = Standardisation(GAUSSIAN, extent or 1.0, mean_weight)

    part, kept = space.sample(observed)
    groups = [(values[kept], weights[kept]) for _, _, values, weights in units.groups(data)]
    groups.sort(key=lambda group: -np.count_nonzero(group[1]) * group[0].shape[1])
    groups = [(values, weights) for values, weights in groups[:MOST_GROUPS] if weights.any()]
    noise = None if sigma is None else (sigma / units.value_unit) ** 2 / units.weight_unit
    with _one_thread():
        design = _independent_columns(
            _design(centred / covariate_units, drift)[kept], observed[kept]
        )
        parameters = Likelihood(part, design, groups, units.family, noise).maximise()
    model = FieldModel(space, parameters, units, covariates, centred, covariate_units, sigma, drift)
    if sigma is not None or units.family.is_count:
        return model
    if drift is not None and len(kept) < len(observed):
        model = _calibrated(model, data)
    # A sample may be noisier than the whole, whose noise cannot exceed its spread.
    share = (data.spread / model.sigma) ** 2
    return model.rescaled(share, share) if 0 < share < 1 else model


def _space_of(graph: Graph, observed: Bools) -> tuple[Space, Floats | None]:
    """Return the kind of field that suits the graph, and any drift that goes with it."""
    if isinstance(graph, Panel):
        return (PanelSpace if graph.shape[1] <= MOST_PLACES else GraphSpace)(graph), None
    if (points := points_of(graph)) is not None:
        return point_space(points, observed), None
    graph, drift = without_hubs(graph)
    return GraphSpace(graph), drift


def _calibrated(model: FieldModel, data: Observations) -> FieldModel:
    """Correct the variances on the whole graph: a patch among hubs has lost most of its edges.

    Their ratio is chosen on held-out values, and their size by the likelihood.
    """
    is_held_out = stream("field", "held out").random(data.rows.shape[1]) < HELD_OUT_SHARE
    training = data.with_rows(np.where(is_held_out, np.nan, data.rows))

    def error(candidate: FieldModel) -> float:
        squares = data.vertex_weights * (candidate.posterior(training).estimate - data.rows) ** 2
        return float(np.nansum(squares[:, is_held_out]))

    model = min((model.rescaled(factor, 1.0) for factor in VARIANCE_FACTORS), key=error)
    share = model.posterior(data).misfit / np.sum(~np.isnan(data.rows))
    return model.rescaled(share, share) if share > 0 else model


def _design(covariates: Floats, drift: Floats | None) -> Floats:
    design = np.c_[np.ones(len(covariates)), covariates]
    return design if drift is None else np.c_[design, drift]


def _independent_columns(design: Floats, observed: Bools) -> Floats:
    """Drop the columns that the others determine, as a sample may lack a whole category."""
    triangle, order = qr(design[observed], mode="r", pivoting=True)
    sizes = np.abs(np.diag(triangle))
    return design[:, np.sort(order[: np.sum(sizes > 1e-9 * sizes[0])])]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _one_thread() -> Any:
    """Keep BLAS to one thread, since more would change the rounding, and so the search's path."""
    return _libraries().limit(limits=1, user_api="blas")
