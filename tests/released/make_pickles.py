"""Pickle a fitted estimator of every kind, with whichever graphslope is on the path.

Run it once for each release, with the lowest pandas that we allow, so that every version opens it:
`python make_pickles.py pickles/COMMIT.pickle.gz`.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import graphslope


def cases():
    """Yield each estimator's name, its class's name, its parameters and its signal."""
    rng, (row, column) = np.random.default_rng(0), np.divmod(np.arange(225), 15)
    grid, points = graphslope.Graph.grid((15, 15)), rng.random((60, 2))
    patches = rng.normal(5.0 * (column > 6) + 4 * (row > 9))
    ramp, x = np.sin(row / 3) + column / 4, rng.normal(size=225)
    exposure = rng.uniform(20, 60, 225)
    counts = rng.poisson(exposure * (0.2 + 0.3 * (column > 6)))
    spiked = np.where(rng.random(225) < 0.1, np.nan, patches + 30 * (np.arange(225) % 97 == 0))
    clipped = np.where(np.hypot(row - 5, column - 5) < 5, patches, np.nan)
    rows = np.array([patches + x, rng.normal(ramp) - patches])
    sensors = np.where(np.arange(60) % 9, rng.normal(np.sin(4 * points[:, 0]), 0.1), np.nan)
    series = pd.Series(rng.normal(np.repeat([0, 4], 30)), pd.date_range("2020", periods=60))
    for kind in ("GraphSlope", "GraphLasso", "GraphDenoiser", "GraphSegmenter"):
        yield f"{kind} on patches", kind, {"graph": grid}, patches
        yield f"{kind} on dates", kind, {"graph": "path"}, series
        yield f"{kind} of counts", kind, {"graph": grid, "exposure": exposure}, counts
        yield f"{kind} jointly", kind, {"graph": grid, "joint": True, "covariates": x}, rows
    for name in ("adaptive", "smooth", "field"):
        yield name, "GraphDenoiser", {"graph": grid, "estimator": name}, spiked
    yield "spikes and gaps", "GraphDenoiser", {"graph": grid}, spiked
    yield "clipped", "GraphDenoiser", {"graph": grid}, clipped
    yield "a break", "GraphDenoiser", {"graph": grid}, rng.normal(ramp + 4 * (row > 7), 0.3)
    nearest = graphslope.Graph.from_points(points)
    yield "sensors", "GraphDenoiser", {"graph": nearest, "intervals": True}, sensors


def fitted():
    """Return by name each fitted estimator that this release has, its signal and its `coef_`."""
    models = {}
    for name, kind, parameters, y in cases():
        try:
            with warnings.catch_warnings(action="ignore"):
                model = getattr(graphslope, kind)(**parameters).fit(y)
        except (AttributeError, TypeError, graphslope.InputError):
            continue
        models[name] = model, y, np.asarray(model.coef_)
    return models


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(fitted(), 4), mtime=0))
