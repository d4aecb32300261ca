"""Tune the one method that the user chose. Each function here returns a blend of a single term."""

from dataclasses import dataclass, replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.blend import Blend, Term, Tuning
from graphslope.denoising.concomitant import concomitant_sigmas
from graphslope.denoising.field.model import FieldModel, fit_field
from graphslope.denoising.methods import ScaledMethod
from graphslope.denoising.methods.field import Field
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.slope import Slope, SortedL1
from graphslope.denoising.noise_analysis import NoiseAnalysis
from graphslope.denoising.selection import reported_risks
from graphslope.errors import InputError
from graphslope.observations import Observations
from graphslope.options import CONCOMITANT, DenoiseOptions
from graphslope.solvers.ahead import compile_admm_ahead
from graphslope.solvers.checks import checked_weights
from graphslope.solvers.core.regions import region_means
from graphslope.weights.named import named_weights
from graphslope.weights.rules import alpha_weights, flat


@dataclass(frozen=True)
class Request:
    """What is to be tuned, and how."""

    #: The signals, with the effects of any covariates taken out.
    data: Observations
    options: DenoiseOptions
    #: The field beside which those effects were estimated.
    covariate_field: FieldModel | None = None
    threads: int = 1
    progress: bool = False

    @property
    def has_edges(self) -> bool:
        """Whether any edge can jump, which neither a loop nor an edge of weight 0 can."""
        graph = self.data.graph
        return bool(graph.differences(np.arange(graph.n_vertices)).any())

    @property
    def is_exact(self) -> bool:
        """Whether the support must be exact, as it must if the regions are to be refitted."""
        return self.options.exact or self.options.refit

    def field(self, screened: Observations) -> Field:
        """Return the field of the signals, as they are once their outliers are set aside."""
        if self.covariate_field is None:
            return Field(fit_field(screened, sigma=self.options.sigma))
        if np.array_equal(screened.rows, self.data.rows, equal_nan=True):
            return Field(self.covariate_field)
        return Field(self.covariate_field.refitted(screened))


def untouched(request: Request, name: str, sigma: float | None) -> Tuning:
    """Return the data as their own estimate, which is best with no noise or no neighbours."""
    terms = {name: Term(Lasso.for_data(request.data, 0), strength=0.0)}
    return Tuning(Blend(terms, sigma, request.options.alpha, clips=True), request.data)


def tune_field(request: Request) -> Tuning:
    """Fit the field by its likelihood."""
    if not request.has_edges:
        return untouched(request, "field", request.options.sigma)
    field = request.field(request.data)
    sigma = request.options.sigma or (None if field.model.family.is_count else field.model.sigma)
    return Tuning(Blend({"field": Term(field)}, sigma), request.data, (field,))


def tune_strength(kind: type[ScaledMethod], request: Request) -> Tuning:
    """Choose a method's strength, of which α is the multiple of its first guess."""
    data, options, name = request.data, request.options, request.options.estimator
    noise, sigma = NoiseAnalysis(data), options.sigma
    if request.has_edges and sigma is None:
        sigma = noise.sigma()
    if not (request.has_edges and sigma):
        return untouched(request, name, sigma)
    method = kind.for_data(data, sigma, request.threads)
    if options.alpha is not None:
        strength, alpha, risks = options.alpha * method.guess(), options.alpha, {}
    else:
        estimator = noise.risk_estimator(sigma, options.seed, options.sigma is not None)
        choice = method.tune(estimator, progress=request.progress)
        strength, alpha = choice.strength, choice.strength / method.guess()
        revised = replace(estimator, variance=choice.variance)
        risks = reported_risks(revised, {name: choice}, data.mean_weight)
    return Tuning(Blend({name: Term(method, strength)}, sigma, alpha, risks, clips=True), data)


def tune_penalty(kind: type[Slope], request: Request) -> Tuning:
    """Choose the weights of Graph-Slope or Graph-Lasso, on the scale of the paper's α."""
    data, options = request.data, request.options
    sigma, alpha = options.sigma, options.alpha
    if kind is Slope:
        compile_admm_ahead()
    if sigma == CONCOMITANT:
        unit_weights = _fixed_weights(kind, request, 1.0)
        sigma = _concomitant_sigma(request, unit_weights)
        weights = sigma * unit_weights
    elif not (isinstance(options.weights, str) and request.has_edges):
        weights = _fixed_weights(kind, request, 1.0)
    else:
        noise = NoiseAnalysis(data)
        sigma = sigma or noise.sigma()
        weights = _fixed_weights(kind, request, sigma)
        if options.weights == "sure":
            if alpha is None and weights.any():
                method = kind.for_data(data, sigma, request.threads)
                estimator = noise.risk_estimator(sigma, options.seed, options.sigma is not None)
                strength = method.tune(estimator, progress=request.progress).strength
                alpha = float(method.penalty_weights(data.graph, strength)[0] / weights[0])
            weights = (alpha or 0.0) * weights
    noise_level = None if request.is_exact or kind is Lasso else sigma or _sigma_if_known(data)
    terms = {options.estimator: Term(SortedL1(weights, request.threads, noise_level))}
    return Tuning(Blend(terms, sigma, alpha), data)


def _sigma_if_known(data: Observations) -> float | None:
    try:
        return NoiseAnalysis(data).sigma()
    except InputError:
        return None


def _fixed_weights(kind: type[Slope], request: Request, sigma: float) -> Floats:
    """Return the user's weights, or those of their rule; for "sure", at α = 1."""
    graph, rule = request.data.graph, request.options.weights
    if not isinstance(rule, str):
        weights = checked_weights(rule, graph.n_edges)
        if kind is Lasso and np.any(weights != flat(weights)):
            raise InputError("GraphLasso needs equal weights; use GraphSlope for these")
        return weights
    if not request.has_edges:
        return np.zeros(graph.n_edges)
    # The penalty has to balance the noise times the vertex weights, which is of this size.
    scale = sigma * np.sqrt(request.data.mean_weight)
    if rule == "sure":
        edge_weight = 1.0 if graph.edge_weights is None else np.mean(graph.edge_weights)
        weights = alpha_weights(graph, scale / edge_weight)
    else:
        weights = named_weights(rule, graph, scale, request.options.seed)
    return flat(weights) if kind is Lasso else weights


def _concomitant_sigma(request: Request, unit_weights: Floats) -> float:
    data = request.data
    weights = np.where(np.isnan(data.rows), 0.0, data.vertex_weights)

    def mean_square_around(estimate: Floats) -> Floats:
        squares = np.nansum(weights * (data.rows - estimate) ** 2)
        return np.array([squares / np.count_nonzero(weights)])

    def mean_square(sigmas: Floats, _: object) -> Floats:
        penalty = SortedL1(sigmas.sum() * unit_weights, request.threads)
        return mean_square_around(penalty.estimate(1.0, data).rows)[: len(sigmas)]

    means = region_means(data.rows, np.zeros(weights.shape, np.int64), weights)
    return float(concomitant_sigmas(mean_square, np.sqrt(mean_square_around(means)))[0])
