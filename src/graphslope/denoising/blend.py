"""A tuned denoiser: a weighted mean of methods, each at its strength."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from graphslope.denoising.methods import Method, Solution
from graphslope.denoising.methods.field import Field
from graphslope.denoising.noise_analysis import NoiseAnalysis
from graphslope.observations import Observations
from graphslope.solvers.core.running import shared_out


class Term(NamedTuple):
    """One method of a blend."""

    method: Method
    strength: float = 1.0
    share: float = 1.0


@dataclass(frozen=True)
class Blend:
    """What tuning chose, which is all that it takes to denoise other signals in the same way."""

    terms: dict[str, Term]
    #: Each is None where it played no part.
    sigma: float | None = None
    alpha: float | None = None
    #: The estimated mean squared error of each method that was compared.
    risks: dict[str, float] = field(default_factory=dict)
    #: Whether outliers are set aside, and heavy tails winsorised, before solving.
    screens: bool = False
    #: Whether estimates are kept within the range of their signal.
    clips: bool = False
    #: The field that fills missing values, and its share. The best smoothing of a value that was
    #: seen is not the best guess at one that was not.
    filling_field: Field | None = None
    filling_share: float = 1.0

    @property
    def shares(self) -> dict[str, float]:
        return {name: term.share for name, term in self.terms.items()}

    def estimate(
        self, data: Observations, threads: int = 1, screened: Observations | None = None
    ) -> Solution:
        """Denoise `data`. A caller that has already screened them passes that as `screened`."""
        if screened is None:
            screened = NoiseAnalysis(data).screened() if self.screens else data
        rows, gap, converged, exact = self.mix(screened, threads)
        missing = np.isnan(data.rows)
        if self.filling_field is not None and missing.any():
            filled = self.filling_field.estimate(1.0, without_gross_errors(data, screened))
            rows = np.where(missing, rows + self.filling_share * (filled.rows - rows), rows)
            converged = converged and filled.converged
        if self.clips:
            # A field may overshoot a little, and the others by rounding or their added noise.
            rows = np.clip(rows, *data.extremes)
        return Solution(data.family.clip(rows), gap, converged, exact)

    def mix(self, data: Observations, threads: int) -> Solution:
        """Return the weighted mean of the terms' estimates."""
        solutions, tasks = {}, {}
        for name, (method, strength, _) in self.terms.items():
            if method.runs_alone:
                solutions[name] = method.estimate(strength, data)
            else:
                tasks[name] = partial(method.estimate, strength, data)
        done = shared_out([*tasks.values()], threads, data.graph.n_edges)
        solutions |= zip(tasks, done, strict=True)
        rows = sum(term.share * solutions[name].rows for name, term in self.terms.items())
        return Solution.combining(np.asarray(rows), solutions.values())


class Tuning(NamedTuple):
    """A blend, with what tuning learnt of the signals that it was tuned on."""

    blend: Blend
    #: The signals as the blend's terms see them.
    screened: Observations
    #: The fields whose posteriors the intervals rest on, the best first.
    fields: tuple[Field, ...] = ()
    #: The blend's degrees of freedom, as a share of the best field's.
    freedom_share: float = 1.0


def without_gross_errors(data: Observations, screened: Observations) -> Observations:
    """Leave out the values that lie farther outside the screened range than that range is wide.

    Lesser outliers are often real peaks, which tell about the gaps around them.
    """
    low, high = screened.extremes
    is_gross = (data.rows < 2 * low - high) | (data.rows > 2 * high - low)
    return data.with_rows(np.where(is_gross, np.nan, data.rows))
