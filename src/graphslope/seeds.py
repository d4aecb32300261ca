"""Random streams named by their coordinates, so that no draw depends on which job makes it."""

import hashlib
import json

import numpy as np


def stream_seed(*coordinates: int | str) -> int:
    digest = hashlib.sha256(json.dumps(coordinates).encode()).digest()
    return int.from_bytes(digest[:16])


def stream(*coordinates: int | str) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(stream_seed(*coordinates)))
