"""Open the estimators that were pickled before their state had a version. It serves nothing else.

Those pickles hold their whole object graph, under the names of modules that are gone. Each names
this module first, so importing it lends those names to empty placeholders. The estimator then turns
its placeholders into today's model and results, and becomes one of today's class.
"""

import sys
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from graphslope.denoising import estimators as denoisers
from graphslope.denoising.adjustment import Effects
from graphslope.denoising.api import JointModel, Model
from graphslope.denoising.blend import Blend, Term
from graphslope.denoising.channels import Channels
from graphslope.denoising.field.likelihood import Parameters
from graphslope.denoising.field.model import FieldModel, Standardisation
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import PointSpace
from graphslope.denoising.methods import Method
from graphslope.denoising.methods.adaptive import Adaptive
from graphslope.denoising.methods.cropped import Cropped
from graphslope.denoising.methods.field import Breaks, BrokenField, Field
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.partitions import Partitions, RoughPartitions
from graphslope.denoising.methods.slope import Slope, SortedL1
from graphslope.denoising.methods.smooth import Smooth
from graphslope.families import FAMILIES
from graphslope.observations.times import Times
from graphslope.results import Denoised, NoiseSummary, Segmented, jumping_edges
from graphslope.segmentation import estimator as segmenters

OLD_MODULES = (
    "estimators.adaptive estimators.auto estimators.lasso estimators.partitions "
    "estimators.segmenter estimators.slope estimators.smooth estimators.field.candidates "
    "estimators.field.filling estimators.field.likelihood estimators.field.model "
    "estimators.field.on_graphs estimators.field.on_points estimators.field.precision "
    "estimators.steps.adjustment estimators.steps.channels estimators.steps.times "
    "estimators.steps.trimming segmentation.findings"
)
OLD_TUPLES = ("Band", "Effects", "Estimates", "Outcome", "Parameters", "Places", "Times")
SCALED_METHODS = {kind.__name__: kind for kind in (Adaptive, Lasso, Partitions, Slope, Smooth)}
SCALED_METHODS["Sketches"] = RoughPartitions


class _OldTuple(tuple[Any, ...]):
    def __new__(cls, *values: Any) -> "_OldTuple":
        return super().__new__(cls, values)


class _Upgrading:
    """A mixin for an estimator under its old name, which becomes today's when it is unpickled."""

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        self.__class__ = type(self).__bases__[1]
        if "version" in state:
            self.__setstate__(state)
            return
        vars(self).update(self._default_parameters() | state)
        if "coef_" in state:
            self._row_names = vars(self).pop("_row_names_", None)
            is_segmenter = isinstance(self, segmenters.GraphSegmenter)
            (_upgrade_segmenter if is_segmenter else _upgrade_denoiser)(self)


class GraphSlope(_Upgrading, denoisers.GraphSlope):
    pass


class GraphLasso(_Upgrading, denoisers.GraphLasso):
    pass


class GraphDenoiser(_Upgrading, denoisers.GraphDenoiser):
    pass


class GraphSegmenter(_Upgrading, segmenters.GraphSegmenter):
    pass


def _old_class(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    if name in ("GraphSlope", "GraphLasso", "GraphDenoiser", "GraphSegmenter"):
        return globals()[name]
    if name in ("Noise", "NoiseSummary"):
        return NoiseSummary
    return type(name, (_OldTuple if name in OLD_TUPLES else SimpleNamespace,), {})


for _name in OLD_MODULES.split():
    _module = sys.modules[f"graphslope.{_name}"] = ModuleType(f"graphslope.{_name}")
    vars(_module)["__getattr__"] = _old_class


def _upgrade_denoiser(estimator: Any) -> None:
    names = "methods_ _fields _freedom _filling _awaiting _adjustment _channels _effects"
    old = {name: vars(estimator).pop(name, None) for name in names.split()}
    # Those releases always solved for the exact support.
    estimator.exact_ = estimator.converged_
    if channels := old["_channels"]:
        parts = estimator.channels_
        estimator._model = JointModel(
            Channels(channels.centre, channels.unit, channels.axes),
            [part._model for part in parts],
            [part._results[0] for part in parts],
        )
    else:
        field = _field_model(old["_adjustment"].model) if old["_adjustment"] else None
        nothing = np.empty((1, 0))
        effects = Effects(*old["_effects"][1:]) if old["_effects"] else Effects(nothing, nothing)
        estimator._model = Model(
            _blend(estimator, old["methods_"], old["_filling"]), field, effects
        )
    # Only the last of those releases kept what a plot needs.
    if "_observed_" in vars(estimator):
        estimator._results = [
            Denoised(
                **fields,
                sigma=np.nan,
                alpha=np.nan,
                n_jumps=len(jumping_edges(estimator.graph_, fields["estimate"], fields["region"])),
                gap=estimator.gap_,
                converged=estimator.converged_,
            )
            for fields in _common_fields(estimator, "low", "high", "p_above")
        ]


def _blend(estimator: Any, methods: dict[str, Any] | None, filling: Any) -> Blend:
    sigma, alpha = estimator.sigma_, estimator.alpha_
    if methods is None:
        penalty = SortedL1(estimator.weights_, estimator.threads)
        return Blend({estimator.estimator: Term(penalty)}, sigma, alpha)
    terms = {
        name: Term(_method(method), strength, estimator.blend_[name])
        for name, (method, strength) in methods.items()
    }
    clips = estimator.estimator != "field"
    gaps = (Field(_field_model(filling.model)), filling.share) if filling else ()
    return Blend(terms, sigma, alpha, estimator.risks_, estimator.tames_, clips, *gaps)


def _method(old: Any) -> Method:
    kind = type(old).__name__
    if kind == "Trimmed":
        return Cropped(_method(old.whole))
    if kind == "Field":
        return Field(_field_model(old.model))
    if kind == "BrokenField":
        breaks = Breaks(_method(old.breaks.finder), old.breaks.spread, GraphSpace(old.graph))
        return BrokenField(_field_model(old.model), breaks)
    return SCALED_METHODS[kind](old.spread, old.unit_mass, old.degree, old.threads)


def _field_model(old: Any) -> FieldModel:
    is_on_points = hasattr(old.space, "points")
    return FieldModel(
        PointSpace(old.space.points, old.space.order) if is_on_points else GraphSpace(old.graph),
        Parameters(*old.parameters),
        Standardisation(FAMILIES[old.family], old.scale, old.unit_mass),
        old.covariates,
        old.centred,
        old.units,
        old.given_sigma,
    )


def _upgrade_segmenter(estimator: Any) -> None:
    times, outcomes = (vars(estimator).pop(name, None) for name in ("times_", "outcomes_"))
    estimator._times = Times(*times) if times else None
    if outcomes is None:
        return
    estimator._results = []
    for fields, outcome in zip(_common_fields(estimator), outcomes, strict=True):
        found, column, levels, borders, effects = outcome
        has_effects = len(effects["covariate"]) > 0
        is_plain = not (found.slopes.any() or found.periods or has_effects)
        result = Segmented(
            **fields,
            **dict(zip(("noise", "sigma", "correlation", "dispersion"), found.noise, strict=True)),
            fdr=np.nan if estimator.fdr is None else estimator.fdr,
            outlier=found.outliers,
            levels=levels,
            borders=borders,
            fitted=np.empty(0) if is_plain else found.fitted[:, column],
            effects=effects if has_effects else None,
            periods=np.array(found.periods, np.float64),
            is_dated=estimator._times.is_dated,
            has_field=found.has_field,
        )
        estimator._results.append(result)


def _common_fields(estimator: Any, *optional: str) -> list[dict[str, Any]]:
    """Return for each signal the fields that all results have, and the `optional` that are set."""
    observed = vars(estimator).pop("_observed_")
    attributes = {"estimate": "coef_", "region": "regions_"}
    attributes |= {name: f"{name}_" for name in optional if hasattr(estimator, f"{name}_")}
    arrays = {
        field: np.broadcast_to(
            estimator._align(getattr(estimator, name), "coef_").rows, observed.shape
        )
        for field, name in attributes.items()
    }
    arrays |= {"observed": observed, "region": arrays["region"].astype(np.int64)}
    arrays["filled"] = np.isnan(observed) & (arrays["region"] >= 0)
    return [
        {field: rows[j] for field, rows in arrays.items()}
        | {"signal": name, "is_joint": bool(estimator.joint) and len(observed) > 1}
        | {"n_regions": int(arrays["region"][j].max()) + 1, "n_filled": arrays["filled"][j].sum()}
        for j, name in enumerate(estimator._align(estimator.coef_, "coef_").names)
    ]
