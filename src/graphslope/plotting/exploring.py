"""The page to explore, as the commands and the workflow both make it."""

from collections.abc import Sequence

from graphslope.io.analyses import Results
from graphslope.plotting.pages.document import Lines, answer_page
from graphslope.plotting.wording import NAMES
from graphslope.results import Answer


def page_of(results: Results, lines: Lines, subject: str, estimator: str | None) -> str:
    """`estimator` is the one that denoised, or None for regions."""
    if results[0][0].is_one_of_many:
        results = [(problem, _ranked(fits)) for problem, fits in results]
        results.sort(key=lambda own: max(fit.change() for fit in own[1]), reverse=True)
    title = f"{subject}, denoised by {NAMES[estimator]}" if estimator else f"Regions of {subject}"
    return answer_page(results, lines, title, estimator)


def _ranked(fits: Sequence[Answer]) -> Sequence[Answer]:
    """The most changed first; but joint signals keep their order."""
    return fits if fits[0].is_joint else sorted(fits, key=lambda fit: fit.change(), reverse=True)
