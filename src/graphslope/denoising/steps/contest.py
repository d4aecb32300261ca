"""Tune the candidates of `auto` in turn, and drop those that a single try shows to be worse."""

import numpy as np

from graphslope.denoising.adaptive import FIRST_SHARE
from graphslope.denoising.method import Method
from graphslope.denoising.risk import Judge, Score
from graphslope.denoising.strength import MANY_VALUES, Choice

#: Each one's best strength is near this multiple of Graph-Lasso's.
FROM_LASSO = {"adaptive": 1 / FIRST_SHARE, "slope": 0.5}
#: These react sharply to the data, so their estimated risk is noisy, and would win by luck. They
#: are charged this multiple of the root of their degrees of freedom. Chosen on simulated signals.
HANDICAPS = {"lasso": 1.0, "adaptive": 2.0, "partitions": 2.0, "broken_field": 1.0}
#: On fewer values, risks cannot be told well enough for partitions or a fine search to pay.
MANY = 200
#: And all but the field are charged this much more, as its likelihood is steadier than a risk.
FEW_HANDICAP = 0.7


def compare(
    methods: dict[str, Method], judge: Judge, progress: bool
) -> tuple[dict[str, Choice], dict[str, Choice]]:
    """The candidates that were tuned, and those that were dropped after one try.

    The two quick ones go first, and show whether the signal is sharp or gradual. On many
    values a single try is sure enough to drop an estimator of either kind.
    """
    choices: dict[str, Choice] = {}
    dropped: dict[str, Choice] = {}
    plain: dict[str, float] = {}
    judge.is_coarse = len(methods) > 1 and judge.count < MANY

    def handicapped(name: str, choice: Choice) -> Choice:
        residuals, freedom = choice.score
        rate = HANDICAPS.get(name, 0.0) + FEW_HANDICAP * (judge.is_coarse and name != "field")
        charge = rate * np.sqrt(max(freedom, 0)) * (len(methods) > 1)
        return Choice(choice.strength, Score(residuals, freedom + charge))

    for name, method in methods.items():
        risks = {known: judge.risk(choice.score) for known, choice in choices.items()}
        gradual = plain.get("field", plain.get("smooth"))
        is_sharp = gradual is not None and plain["lasso"] < gradual
        guess = None
        if name == "partitions" and not (is_sharp and judge.is_gaussian and judge.count >= MANY):
            continue
        if name in FROM_LASSO and risks:
            guess = FROM_LASSO[name] * choices["lasso"].strength
            is_unlikely = is_sharp or "field" in plain if name == "slope" else not is_sharp
            if is_unlikely or judge.count > MANY_VALUES:
                once = handicapped(name, Choice(guess, method.glance(judge, guess)))
                if judge.risk(once.score) > min(risks.values()):
                    dropped[name] = once
                    continue
        tuned = method.tune(judge, guess, progress)
        choices[name], plain[name] = handicapped(name, tuned), judge.risk(tuned.score)
        # The first one's residuals may revise σ, but later ones must be judged alike.
        judge.bounds = judge.bounds[0], judge.variance
    return choices, dropped


def shown_risks(judge: Judge, choices: dict[str, Choice]) -> dict[str, float]:
    """They share an error that can make them negative, so they are raised together if need be."""
    risks = {name: judge.risk(choice.score) for name, choice in choices.items()}
    best = min(risks, key=risks.__getitem__)
    # A fit's variance alone is about its degrees of freedom, and shrinking hardly halves that.
    rise = max(max(choices[best].score.freedom, 1) / (2 * judge.count) - risks[best], 0.0)
    return {name: float(risk + rise) for name, risk in risks.items()}
