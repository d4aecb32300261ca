"""`denoise` as scikit-learn estimators."""

from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.base import GraphEstimator
from graphslope.denoising.adjustment import Effects
from graphslope.denoising.api import JointModel, Model, denoise, transform
from graphslope.denoising.blend import Blend, Term
from graphslope.denoising.channels import Channels
from graphslope.denoising.field.likelihood import Parameters
from graphslope.denoising.field.model import FieldModel, Standardisation
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_panels import PanelSpace
from graphslope.denoising.field.on_points import PointSpace
from graphslope.denoising.methods import METHODS
from graphslope.denoising.methods.field import Field
from graphslope.errors import InputError
from graphslope.graph.panel import Panel
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.observations.panels import covariates_by_cell
from graphslope.observations.times import Times, along_time, in_vertex_order
from graphslope.options import DenoiseOptions
from graphslope.results import Denoised, reordered


class Denoiser(GraphEstimator):
    """The base of the three public denoisers, which differ in their parameters and attributes."""

    _options_type = DenoiseOptions
    _takes_panels = True
    _record_types = (
        *(Denoised, Model, JointModel, Channels, Effects, Blend, Term, Times, *METHODS),
        *(FieldModel, Parameters, Standardisation, GraphSpace, PointSpace, PanelSpace, Panel),
    )

    estimator: str
    alpha: float | None
    refit: bool
    covariates: Any
    threads: int
    progress: bool

    def _options(self, seed: int) -> DenoiseOptions:
        return DenoiseOptions.of(vars(self) | {"seed": seed, "estimator": self.estimator})

    def _fit(self, signals: Aligned, data: Observations, options: DenoiseOptions) -> None:
        covariates, times = self.covariates, self._times
        if self._panel and times:
            covariates, times = covariates_by_cell(self._panel, times, covariates), None
        model, results = denoise(
            data, signals.names, options, covariates, self.threads, self.progress, times
        )
        self._adopt(signals, model, results)

    def _estimate(self, data: Observations) -> Floats:
        times = None if self._panel else self._times
        rows = transform(self._model, along_time(data, times), self._options(0), self.threads)
        return in_vertex_order(rows, times)

    def _adopt(self, signals: Aligned, model: Model | JointModel, results: list[Denoised]) -> None:
        """Set the fitted attributes."""
        self._model = model
        self._set_results(signals, results)
        first = results[0]
        self.gap_, self.converged_, self.exact_ = first.gap, first.converged, first.exact
        self.effects_ = _effects_table(results, signals.row_names)
        for name in ("low", "high", "p_above", "new_low", "new_high"):
            if len(getattr(first, name)):
                setattr(self, f"{name}_", self._stacked(signals, name))
        if isinstance(model, Model):
            self.sigma_: Any = model.blend.sigma
            self.alpha_ = model.blend.alpha
        else:
            self.sigma_ = None if np.isnan(first.sigma) else np.array([r.sigma for r in results])
            self.alpha_ = self.alpha
            self.channels_ = list(map(self._of_channel, model.models, model.results))

    def _of_channel(self, model: Model, result: Denoised) -> "Denoiser":
        """Return an estimator like this one, as if it had been fitted to one channel alone."""
        parameters = self.get_params(deep=False) | {"graph": self.graph_, "joint": False}
        channel = type(self)(**parameters)
        if self._times is not None and self._times.order is not None:
            result = reordered(result, self._times.order.argsort())
        signals = Aligned(result.observed[None], result.observed)
        channel.graph_ = self.graph_
        channel._times = self._times
        channel._remember_labels(signals)
        channel._adopt(signals, model, [result])
        return channel


class GraphSlope(Denoiser):
    """Denoise signals on a graph with a sorted-ℓ1 penalty on the differences across edges.

    Rows of signals that are fitted together share one σ and one α.

    Parameters
    ----------
    {common parameters}
    weights : str or array-like of shape (n_edges,), default="sure"
        The penalty's weights: "sure" for α σ √(2n log(p/j)), the name of another rule, or numbers.
    sigma : float or "concomitant", default=None
        The noise level, by default estimated from the edges. With "concomitant" it is estimated
        together with the signal, under a named rule or under weights for σ = 1.
    alpha : float, default=None
        The strength of the weights "sure", by default the one of least estimated risk.
    refit : bool, default=False
        Whether to give each region the mean of its observations, which removes the shrinkage.
    joint : bool, default=False
        Whether to denoise the rows in decorrelated channels, each with its own σ and α.
    random_state : int, RandomState or None, default=0
        The seed of the risk estimate's perturbations and of simulated weights.
    threads : int, default=1
        How many threads to use. The answer is the same for any number.
    progress : bool, default=False
        Whether to show a progress bar on long work.
    exact : bool, default=False
        Whether to find Graph-Slope's exact support, however long it takes. Otherwise a large
        problem stops once its root mean squared error is certified to be within 0.01σ.

    Attributes
    ----------
    coef_ : array-like
        The estimate, with the covariates' effects, in the input's shape and type.
    regions_ : array-like of int
        Each vertex's region, numbered from 0, or -1 where there is no estimate.
    filled_ : array-like of bool
        Whether each vertex's estimate comes from its neighbours alone.
    sigma_, alpha_ : float or None
        The values that set the weights, or None where one played no part. With `joint`, `sigma_`
        has a value for each row.
    weights_ : ndarray of shape (n_edges,)
        The penalty's weights.
    gap_ : float
        The duality gap of the penalised fit; for rows of signals, the largest.
    converged_ : bool
        Whether every solve met its tolerance.
    exact_ : bool
        Whether the jumps are exactly the minimiser's. If not, the smallest may differ.
    effects_ : DataFrame
        Each covariate's effect and its 95% interval; for counts, as ratios.
    channels_ : list of estimators
        With `joint`, the estimator of each channel.

    References
    ----------
    Bellec, Salmon and Vaiter (2017), A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).

    Examples
    --------
    >>> from graphslope import GraphSlope
    >>> y = [0.1, -0.1, 0.0, 4.1, 3.9, 4.0]
    >>> model = GraphSlope("path", weights=[0.6, 0.5, 0.4, 0.3, 0.2]).fit(y)
    >>> model.coef_.round(2).tolist()
    [0.2, 0.2, 0.2, 3.8, 3.8, 3.8]
    >>> model.regions_.tolist()
    [0, 0, 0, 1, 1, 1]
    """

    estimator = "slope"

    def __init__(
        self,
        graph: Any = None,
        *,
        weights: Any = "sure",
        sigma: float | str | None = None,
        alpha: float | None = None,
        refit: bool = False,
        vertex_weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        random_state: Any = 0,
        threads: int = 1,
        progress: bool = False,
        covariates: Any = None,
        joint: bool = False,
        times: Any = None,
        exact: bool = False,
    ) -> None:
        self._set_parameters(locals())

    def _adopt(self, signals: Aligned, model: Model | JointModel, results: list[Denoised]) -> None:
        super()._adopt(signals, model, results)
        if isinstance(model, Model):
            penalty: Any = model.blend.terms[self.estimator].method
            self.weights_ = penalty.penalty_weights


class GraphLasso(GraphSlope):
    """Denoise signals by graph total variation: `GraphSlope` with every weight equal to the first.

    It has the attributes of `GraphSlope`.

    Parameters
    ----------
    {common parameters}
    weights : str or float, default="sure"
        The weight of every edge: "sure" for α σ √(2n log p), the name of another rule, or a number.
    sigma : float or "concomitant", default=None
        The noise level, as in `GraphSlope`.
    alpha : float, default=None
        The strength of the weights "sure", by default the one of least estimated risk.
    refit : bool, default=False
        Whether to give each region the mean of its observations, which removes the shrinkage.
    joint : bool, default=False
        Whether to denoise the rows in decorrelated channels, each with its own σ and α.
    random_state : int, RandomState or None, default=0
        The seed of the risk estimate's perturbations and of simulated weights.
    threads : int, default=1
        How many threads to use. The answer is the same for any number.
    progress : bool, default=False
        Whether to show a progress bar on long work.
    exact : bool, default=False
        It changes nothing, since Graph-Lasso is always solved for its exact support.

    Examples
    --------
    >>> from graphslope import GraphLasso
    >>> model = GraphLasso("path", weights=0.6, refit=True).fit([0.1, -0.1, 0.3, 4.1, 3.9, 4.0])
    >>> model.coef_.round(2).tolist()
    [0.1, 0.1, 0.1, 4.0, 4.0, 4.0]
    """

    estimator = "lasso"


class GraphDenoiser(Denoiser):
    """Denoise signals on a graph with the blend of methods whose estimated error is least.

    The candidates are Graph-Lasso and its adaptive form, Graph-Slope, a Gaussian field with and
    without breaks, Laplacian smoothing and averaged partitions. Outliers are set aside, and their
    vertices are filled from their neighbours.

    Parameters
    ----------
    {common parameters}
    estimator : {"auto", "adaptive", "smooth", "field"}, default="auto"
        The blend, or one of its candidates alone.
    sigma : float, default=None
        The noise level, by default estimated. Giving it takes the noise for Gaussian, even that of
        counts, and sets no outlier aside.
    alpha : float, default=None
        For "adaptive" or "smooth", the strength as a multiple of a usual one. By default it is the
        one of least estimated risk.
    intervals : bool, default=False
        For "auto" or "field", whether to also say how sure the estimate is.
    refit : bool, default=False
        Whether to give each region the mean of its observations.
    joint : bool, default=False
        Whether to denoise the rows in decorrelated channels, each with its own blend.
    random_state : int, RandomState or None, default=0
        The seed of the risk estimate's perturbations.
    threads : int, default=1
        How many threads to use. The answer is the same for any number.
    progress : bool, default=False
        Whether to show a progress bar on long work.
    exact : bool, default=False
        Whether to find Graph-Slope's exact support, however long it takes. Otherwise a large
        problem stops once its root mean squared error is certified to be within 0.01σ.

    Attributes
    ----------
    coef_, regions_, filled_, sigma_, alpha_, gap_, converged_, exact_, effects_, channels_
        As in `GraphSlope`.
    risks_ : dict
        Each candidate's estimated mean squared error, with a handicap against winning by luck. A
        candidate that lost at its first try is not tuned. The differences are surer than the
        common level. The field alone has none; with `joint`, see `channels_`.
    estimator_ : str
        The name of the candidate with the least risk.
    blend_ : dict
        The share of each candidate in the estimate, at the observed vertices.
    n_outliers_ : int
        How many values were set aside.
    range_, smoothness_ : float
        For "field" on points, the range in their unit (km on the globe) and Matérn's ν. On any
        other graph, the range in edges and the power of the Laplacian.
    low_, high_ : array-like
        With `intervals`, a 95% interval for each true value, without its noise.
    new_low_, new_high_ : array-like
        With `intervals`, the range in which 95% of new measurements would fall.
    p_above_ : array-like
        With `intervals` and counts, the probability of lying above the overall rate.

    Examples
    --------
    >>> import numpy as np
    >>> from graphslope import Graph, GraphDenoiser
    >>> truth = np.zeros((20, 20))
    >>> truth[5:15, 5:15] = 4
    >>> image = np.random.default_rng(0).normal(truth)
    >>> model = GraphDenoiser(Graph.grid(image.shape)).fit(image)
    >>> bool(np.mean((model.coef_ - truth) ** 2) < 0.1)
    True
    """

    def __init__(
        self,
        graph: Any = None,
        *,
        estimator: str = "auto",
        sigma: float | None = None,
        alpha: float | None = None,
        refit: bool = False,
        vertex_weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        random_state: Any = 0,
        threads: int = 1,
        progress: bool = False,
        covariates: Any = None,
        joint: bool = False,
        intervals: bool = False,
        times: Any = None,
        exact: bool = False,
    ) -> None:
        self._set_parameters(locals())

    def _options(self, seed: int) -> DenoiseOptions:
        if self.estimator in (GraphSlope.estimator, GraphLasso.estimator):
            raise InputError(f"estimator is {self.estimator!r}; use GraphSlope or GraphLasso")
        return super()._options(seed)

    def _adopt(self, signals: Aligned, model: Model | JointModel, results: list[Denoised]) -> None:
        super()._adopt(signals, model, results)
        self.n_outliers_ = results[0].n_outliers
        if isinstance(model, JointModel):
            shares = pd.DataFrame([channel.blend.shares for channel in model.models])
            self.risks_, self.blend_ = {}, shares.fillna(0).mean().to_dict()
        else:
            self.risks_, self.blend_ = dict(model.blend.risks), model.blend.shares
            (method, _, _), *_ = model.blend.terms.values()
            if isinstance(method, Field) and not self.risks_:
                self.range_, self.smoothness_ = method.model.parameters[:2]
        if self.risks_:
            self.estimator_ = min(self.risks_, key=self.risks_.__getitem__)
        else:
            self.estimator_ = max(self.blend_, key=self.blend_.__getitem__)


def _effects_table(results: list[Denoised], row_names: Any) -> pd.DataFrame:
    names = np.array(results[0].covariates, str)
    table = pd.DataFrame({"covariate": np.tile(names, len(results))})
    for column, field in (("effect", "effects"), ("low", "effect_lows"), ("high", "effect_highs")):
        table[column] = np.concatenate([getattr(result, field) for result in results])
    if row_names is not None:
        table["signal"] = pd.Index(row_names).repeat(len(names))
    return table
