"""The sentence with which the report opens on a user's data."""

import pytest

from graphslope.pipeline.findings import finding

NAN = float("nan")


def segmented(borders, confirmed):
    return {"signal": "u", "n_regions": borders + 1, "n_borders": borders, "n_confirmed": confirmed}


@pytest.mark.parametrize(
    ("rows", "fdr", "ending"),
    [
        ([(0, 0)], 0.1, "“u” has 1 region and no border."),
        ([(3, 2)], 0.1, "“u” has 4 regions and 3 borders; 2 are confirmed at FDR 0.1."),
        ([(1, 0)], None, "“u” has 2 regions and 1 border; no border was tested."),
        ([(0, 0), (3, 2), (1, 0)], 0.2, "2 have a border; 1 has one that is confirmed at FDR 0.2."),
    ],
)
def test_a_segmentation_tells_what_was_confirmed(rows, fdr, ending):
    summary = [segmented(*row) for row in rows]
    assert finding({"kind": "segment", "fdr": fdr}, {"summary": summary}).endswith(ending)


@pytest.mark.parametrize(
    ("sigmas", "exposure", "ending"),
    [
        ([0.5], None, "“u” was denoised, and 2 missing values filled in; the noise has σ = 0.5."),
        ([2, NAN, 0.5], None, "6 missing values filled in; the noise has σ = 0.5 to 2."),
        ([1], "births", "filled in."),
    ],
)
def test_denoising_tells_the_noise_unless_it_is_that_of_counts(sigmas, exposure, ending):
    summary = [{"signal": "u", "sigma": sigma, "n_filled": 2} for sigma in sigmas]
    settings = {"kind": "denoise", "exposure": exposure, "trials": None}
    assert finding(settings, {"summary": summary}).endswith(ending)


def test_a_comparison_gives_its_verdict_or_counts_the_clear_winners():
    def signal(best, low):
        first = {"estimator": best, "error": 1, "low": 0, "high": 0}
        return [first, {"estimator": "mean", "error": 2, "low": low, "high": 3}]

    one = {"summary": [{"verdict": "Use it."}], "comparison": signal("smooth", 0.5)}
    assert finding({"kind": "compare"}, one) == "Use it."
    rows = [*signal("smooth", 0.5), *signal("lasso", -1), *signal("smooth", 0.1)]
    sentence = finding({"kind": "compare"}, {"summary": one["summary"] * 3, "comparison": rows})
    assert "2 of the 3 signals" in sentence
    assert "smooth in 2" in sentence
    assert "lasso" not in sentence
