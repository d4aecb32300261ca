"""An estimator a file, on the bases in `base` and `denoiser`. Start at `lasso`, the shortest."""

# Pickles name these two by this path.
from graphslope.estimators.lasso import GraphLasso
from graphslope.estimators.slope import GraphSlope

__all__ = ["GraphLasso", "GraphSlope"]
