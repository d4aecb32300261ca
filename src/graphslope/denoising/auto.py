"""`auto`: tune several methods, and blend them in the shares of least estimated risk.

`tune_auto` estimates the noise, sets outliers aside and fits the Gaussian fields. `select` then
goes down the table `CANDIDATES`, tunes each method whose conditions hold, and blends them. A graph
of 80,000 vertices or more is tuned on a sample of patches, with the quicker candidates, unless it
is a series or needs the fields, as counts and scattered points do.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphslope.denoising.blend import Blend, Term, Tuning, without_gross_errors
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import points_of
from graphslope.denoising.held_out import held_out_share
from graphslope.denoising.methods import Method, ScaledMethod, WarmStarts, mean_degree
from graphslope.denoising.methods.adaptive import FIRST_SHARE, Adaptive
from graphslope.denoising.methods.cropped import cropped
from graphslope.denoising.methods.field import BrokenField, Field, fit_broken_field
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.partitions import Partitions, RoughPartitions
from graphslope.denoising.methods.slope import Slope
from graphslope.denoising.methods.smooth import Smooth
from graphslope.denoising.noise_analysis import NoiseAnalysis
from graphslope.denoising.patches import is_large, sampled
from graphslope.denoising.risk import RiskEstimator, Score, count_bootstrap, count_sigma, sure
from graphslope.denoising.selection import least_risk_shares, reported_risks
from graphslope.denoising.strength import MANY_VALUES, Choice
from graphslope.denoising.tuning import Request, tune_field, untouched
from graphslope.graph.panel import Panel
from graphslope.noise.differences import edge_differences
from graphslope.observations import Observations

#: On fewer values, risks cannot be told well enough for partitions or a fine search to pay.
FEW_VALUES = 200
#: On more vertices, as in a photograph, a field is slow, and Laplacian smoothing does as well.
MOST_FOR_FIELD = 20_000
#: With fewer edges between observed vertices, only the field can tell σ.
FEWEST_EDGES = 10
#: Differences across edges hold the signal's slope as well as the noise. If a field's white noise
#: is under this share of them, the slope matters, and σ is the field's.
FIELD_SIGMA_SHARE = 0.9
#: On a large graph, one try must cut the risk by this share of the best method's variance. If the
#: adaptive Graph-Lasso's does, the signal is made of regions, and full partitions are worthwhile.
CLEAR_GAIN = 0.2
#: Beside rough partitions, which smooth much, Graph-Lasso is tried at these shares of its strength.
WEAKENINGS = (1.0, 0.9, 0.8)


@dataclass(frozen=True)
class Setting:
    """What the candidates are made from, and what their conditions may ask about."""

    data: Observations
    sigma: float
    threads: int
    field: Field | None = None
    broken_field: BrokenField | None = None
    #: Whether only the quick candidates are wanted, as `_tune_large` asks.
    is_quick: bool = False
    #: Whether the rough form of a slow method must do, as it must until regions are found.
    is_rough: bool = False
    #: Whether Graph-Lasso beat the first gradual candidate. It is False until both are tuned.
    is_sharp: bool = False
    #: Whether Graph-Slope must find its exact support.
    is_exact: bool = False

    def method(self, kind: type[ScaledMethod]) -> Method:
        return cropped(kind.for_data(self.data, self.sigma, self.threads, self.is_exact), self.data)


class Candidate(NamedTuple):
    """A method that `auto` may try, with its conditions."""

    name: str
    make: Callable[[Setting], Method | None]
    #: Whether it is tried at all.
    applies: Callable[[Setting, RiskEstimator], bool] = lambda setting, estimator: True
    #: Whether it is meant for signals that change gradually.
    is_gradual: bool = False
    #: A method that reacts sharply to the data has a noisy estimate of risk, and would win by luck.
    #: This multiple of the root of its degrees of freedom is added to them. Chosen by simulation.
    handicap: float = 0.0
    #: This further multiple is added on few values, where a likelihood is steadier than a risk.
    handicap_on_few: float = 0.7
    #: Its best strength is near this multiple of Graph-Lasso's. If it is unlikely to win, or the
    #: values are many, it gets one try there, and is dropped unless that beats the best so far.
    lasso_multiple: float | None = None
    is_unlikely_to_win: Callable[[Setting], bool] = lambda setting: False


LASSO = Candidate("lasso", lambda setting: setting.method(Lasso), handicap=1.0)
SMOOTH = Candidate(
    "smooth",
    lambda setting: setting.method(Smooth),
    applies=lambda setting, _: setting.field is None,
    is_gradual=True,
)
ADAPTIVE = Candidate(
    "adaptive",
    lambda setting: setting.method(Adaptive),
    handicap=2.0,
    lasso_multiple=1 / FIRST_SHARE,
    is_unlikely_to_win=lambda setting: not setting.is_sharp,
)
#: They are tried in this order. The quick ones go first, and show whether the signal is sharp.
CANDIDATES = (
    LASSO,
    Candidate("field", lambda setting: setting.field, is_gradual=True, handicap_on_few=0.0),
    Candidate("broken_field", lambda setting: setting.broken_field, handicap=1.0),
    SMOOTH,
    ADAPTIVE,
    Candidate(
        "partitions",
        lambda setting: setting.method(RoughPartitions if setting.is_rough else Partitions),
        applies=lambda setting, estimator: (
            setting.is_sharp and estimator.is_gaussian and estimator.n_values >= FEW_VALUES
        ),
        handicap=2.0,
    ),
    Candidate(
        "slope",
        lambda setting: setting.method(Slope),
        # On a large graph it would take longer than all the rest together.
        applies=lambda setting, _: not setting.is_quick,
        lasso_multiple=0.5,
        is_unlikely_to_win=lambda setting: setting.is_sharp or setting.field is not None,
    ),
)


class Selection(NamedTuple):
    """The outcome of comparing the candidates."""

    #: The methods that have a share of the blend.
    terms: dict[str, Term]
    #: The methods that were tuned, and their choices, whose scores include the handicaps.
    methods: dict[str, Method]
    choices: dict[str, Choice]
    #: The mean squared errors with the handicaps, also of the methods that had only one try.
    risks: dict[str, float]
    #: The estimator of risk, with σ as the first candidate revised it.
    estimator: RiskEstimator


def select(setting: Setting, estimator: RiskEstimator, progress: bool = False) -> Selection:
    """Tune each candidate whose conditions hold, and find the shares of least estimated risk."""
    is_few = estimator.n_values < FEW_VALUES
    methods: dict[str, Method] = {}
    choices: dict[str, Choice] = {}
    dropped: dict[str, Choice] = {}
    risks_without_handicap: dict[str, float] = {}
    for candidate in CANDIDATES:
        if not candidate.applies(setting, estimator) or not (method := candidate.make(setting)):
            continue
        name, guess = candidate.name, None
        if candidate.lasso_multiple is not None:
            guess = candidate.lasso_multiple * choices[LASSO.name].strength
            if candidate.is_unlikely_to_win(setting) or estimator.n_values > MANY_VALUES:
                score = _handicapped(method.rough_score(guess, estimator), candidate, is_few)
                best = min((choice.score for choice in choices.values()), key=estimator.risk)
                margin = CLEAR_GAIN * best.freedom / estimator.n_values if setting.is_quick else 0.0
                if estimator.risk(score) > estimator.risk(best) - margin:
                    dropped[name] = Choice(guess, score, estimator.variance)
                    continue
            setting = replace(setting, is_rough=False)
        choice = method.tune(estimator, guess, is_few, progress)
        # The first candidate's residuals may revise σ, but the later ones must be scored alike.
        estimator = replace(estimator, variance=choice.variance, most_variance=choice.variance)
        risks_without_handicap[name] = estimator.risk(choice.score)
        if candidate.is_gradual:
            is_sharp = risks_without_handicap[LASSO.name] < risks_without_handicap[name]
            setting = replace(setting, is_sharp=is_sharp)
        methods[name] = method
        choices[name] = choice._replace(score=_handicapped(choice.score, candidate, is_few))
    risks = reported_risks(estimator, choices | dropped, setting.data.mean_weight)
    return Selection(_terms(methods, choices, estimator), methods, choices, risks, estimator)


def tune_auto(request: Request) -> Tuning:
    """Return the blend of least estimated risk."""
    data, options = request.data, request.options
    if not request.has_edges:
        return untouched(request, LASSO.name, options.sigma)
    if _only_a_field_can_fit(request):
        field_alone = tune_field(request)
        return field_alone._replace(blend=replace(field_alone.blend, clips=True))
    noise = NoiseAnalysis(data)
    sigma = options.sigma or (count_sigma(data) if data.family.is_count else noise.sigma())
    if not sigma:
        return untouched(request, LASSO.name, sigma)
    if is_large(data.graph) and not _tries_fields(request):
        return _tune_large(request, noise, sigma)

    screened = noise.screened() if options.sigma is None else data
    setting, estimator = _prepare(request, screened, sigma)
    selection = select(setting, estimator, request.progress)
    blend = _blend(request, setting, selection)
    if setting.field is None:
        return Tuning(blend, screened)
    if np.isnan(data.rows).any():
        blend = _with_filling_field(blend, request, screened, setting.field)
    return Tuning(blend, screened, *_fields_for_intervals(selection))


def _only_a_field_can_fit(request: Request) -> bool:
    data = request.data
    if request.covariate_field and data.family.is_count and not data.family.has_log_link:
        # An effect on the odds cannot be taken out of the data, so the method must model it.
        return True
    if isinstance(data.graph, Panel) and data.graph.n_vertices > MOST_FOR_FIELD:
        # No other candidate knows the places' and the times' levels, and they would be slow.
        return True
    n_edges = len(edge_differences(data.graph, data.rows, data.vertex_weights))
    return n_edges < FEWEST_EDGES < data.observed.sum()


def _is_plain_counts(request: Request) -> bool:
    """Return whether the noise is that of counting. With σ given, rates count as measurements."""
    return request.data.family.is_count and request.options.sigma is None


def _tries_fields(request: Request) -> bool:
    """Return whether the fields are worth their time. Counts and points have no other smoother."""
    graph = request.data.graph
    is_small = graph.n_vertices <= MOST_FOR_FIELD
    return is_small or _is_plain_counts(request) or points_of(graph) is not None


def _prepare(request: Request, data: Observations, sigma: float) -> tuple[Setting, RiskEstimator]:
    """Fit the fields to the screened `data`, and choose σ and the estimator of risk with them."""
    setting = Setting(data, sigma, request.threads, is_exact=request.is_exact)
    seed = request.options.seed
    if _tries_fields(request):
        field = request.field(data)
        broken_field = fit_broken_field(data, field.model, sigma, request.threads)
        setting = replace(setting, field=field, broken_field=broken_field)
        model = (broken_field or field).model
        if _is_plain_counts(request):
            return setting, count_bootstrap(data, model.posterior(data).estimate, seed)
        if model.sigma < FIELD_SIGMA_SHARE * sigma:
            setting = replace(setting, sigma=model.sigma)
            # Sensors are expected to be like their neighbours, so that calls for no warning.
            if not isinstance(model.space, GraphSpace):
                return setting, sure(data, model.sigma, seed, is_sigma_given=False)
    is_given = request.options.sigma is not None
    return setting, NoiseAnalysis(data).risk_estimator(
        setting.sigma, seed, is_given, is_screened=True
    )


def _tune_large(request: Request, noise: NoiseAnalysis, sigma: float) -> Tuning:
    """Select on a sample of patches, and carry the strengths over to the whole graph."""
    whole = request.data
    sample = sampled(whole, sigma, request.options.seed)
    screened = NoiseAnalysis(sample).screened() if request.options.sigma is None else sample
    if not np.array_equal(screened.rows, sample.rows, equal_nan=True):
        whole = screened if sample is whole else noise.screened()
    setting, estimator = _prepare(request, screened, sigma)
    setting = replace(setting, is_quick=True, is_rough=True)
    selection = select(setting, estimator, request.progress)
    if ADAPTIVE.name in selection.choices:
        setting = replace(setting, is_rough=False)
    else:
        selection = selection._replace(terms=_terms_without_regions(selection))
    if sample.graph is not whole.graph:
        # Patches have lost the edges between them, which a greater strength made up for.
        kept = mean_degree(sample.graph) / mean_degree(whole.graph)
        for candidate in CANDIDATES:
            if term := selection.terms.get(candidate.name):
                method = candidate.make(replace(setting, data=whole)) or term.method
                selection.terms[candidate.name] = Term(method, kept * term.strength, term.share)
    return Tuning(_blend(request, setting, selection), whole)


def _terms_without_regions(selection: Selection) -> dict[str, Term]:
    """Blend a signal that is not made of regions, such as a photograph.

    Graph-Lasso is weakened as far as blends best, and has no handicap, since it is no longer chosen
    among sharp methods.
    """
    methods, estimator = selection.methods, selection.estimator
    choices = dict(selection.choices)
    lasso = choices[LASSO.name]
    starts: WarmStarts = {}
    blends = []
    for weakening in WEAKENINGS:
        strength = weakening * lasso.strength
        score = methods[LASSO.name].score(strength, estimator, starts)
        choices[LASSO.name] = lasso._replace(strength=strength, score=score)
        terms = _terms(methods, choices, estimator)
        blends.append((estimator.risk(_score_of(terms, choices)), terms))
    return min(blends, key=lambda blend: blend[0])[1]


def _handicapped(score: Score, candidate: Candidate, is_few: bool) -> Score:
    handicap = candidate.handicap + (candidate.handicap_on_few if is_few else 0.0)
    return score._replace(freedom=score.freedom + handicap * np.sqrt(max(score.freedom, 0)))


def _terms(
    methods: dict[str, Method], choices: dict[str, Choice], estimator: RiskEstimator
) -> dict[str, Term]:
    shares = least_risk_shares(estimator, {name: choice.score for name, choice in choices.items()})
    return {name: Term(methods[name], choices[name].strength, shares[name]) for name in shares}


def _score_of(terms: dict[str, Term], choices: dict[str, Choice]) -> Score:
    """Return the score of a blend, as the weighted mean of those of its terms."""
    parts = [(term.share, choices[name].score) for name, term in terms.items()]
    residuals = np.sum([share * score.residuals for share, score in parts], axis=0)
    return Score(residuals, sum(share * score.freedom for share, score in parts))


def _blend(request: Request, setting: Setting, selection: Selection) -> Blend:
    screens = request.options.sigma is None
    return Blend(selection.terms, setting.sigma, None, selection.risks, screens, clips=True)


def _with_filling_field(
    blend: Blend, request: Request, screened: Observations, field: Field
) -> Blend:
    data = without_gross_errors(request.data, screened)
    if not np.array_equal(data.rows, screened.rows, equal_nan=True):
        field = Field(field.model.refitted(data))
    share = held_out_share(data, screened, field, blend, request.options.seed)
    return replace(blend, filling_field=field, filling_share=1 - share)


def _fields_for_intervals(selection: Selection) -> tuple[tuple[Field, ...], float]:
    """Return the fields, the best first, and the blend's degrees of freedom over that one's."""
    fields = {name: f for name, f in selection.methods.items() if isinstance(f, Field)}
    names = sorted(fields, key=selection.risks.__getitem__)
    if not isinstance(fields[names[0]], BrokenField):
        # Breaks that did not help are no reason for wider intervals.
        names = names[:1]
    freedom = selection.choices[names[0]].score.freedom
    share = _score_of(selection.terms, selection.choices).freedom / freedom if freedom > 0 else 1.0
    return tuple(fields[name] for name in names), share
