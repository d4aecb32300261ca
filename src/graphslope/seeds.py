"""Seed random streams by hashing their coordinates, so that no draw depends on its job."""

import hashlib
import json

import numpy as np


def stream_seed(*coordinates: int | str) -> int:
    """Return a 128-bit seed that depends only on the coordinates."""
    digest = hashlib.sha256(json.dumps(coordinates).encode()).digest()
    return int.from_bytes(digest[:16])


def stream(*coordinates: int | str) -> np.random.Generator:
    """Return a random generator that depends only on the coordinates."""
    return np.random.Generator(np.random.PCG64(stream_seed(*coordinates)))
