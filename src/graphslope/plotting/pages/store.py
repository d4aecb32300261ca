"""The arrays of a page: compressed, and each held once however many views show it."""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

#: Single precision will do if it errs by less than this share of the values' spread.
ROUNDING = 1e-5
#: What stands for an array in a form or a view.
Key = dict[str, str]


class Store:
    """The packed arrays of a page. Each method returns the key under which the page finds one."""

    def __init__(self) -> None:
        self.packed: dict[str, tuple[str, str]] = {}

    @property
    def size(self) -> int:
        return sum(len(text) for _, text in self.packed.values())

    def numbers(self, values: ArrayLike) -> Key:
        """Store numbers, in single precision if that keeps their differences."""
        exact = np.asarray(values, "<f8").ravel()
        finite = exact[np.isfinite(exact)]
        with np.errstate(over="ignore"):
            error = np.abs(finite - finite.astype("<f4")).max(initial=0)
            is_close = not error or error <= ROUNDING * finite.std() < np.inf
        return self._array(exact.astype("<f4") if is_close else exact)

    def exact(self, values: ArrayLike) -> Key:
        return self._array(np.asarray(values, "<f8"))

    def integers(self, values: ArrayLike) -> Key:
        return self._array(np.asarray(values, "<i4"))

    def texts(self, texts: Sequence[Any]) -> Key:
        return self._put("json", json.dumps(texts, separators=(",", ":")).encode())

    def keep_first(self, count: int) -> None:
        self.packed = dict(list(self.packed.items())[:count])

    def _array(self, values: Any) -> Key:
        # All the first bytes, then all the second: like bytes together compress far better.
        planes = values.ravel().view(np.uint8).reshape(-1, values.itemsize).T
        return self._put(values.dtype.name, planes.tobytes())

    def _put(self, kind: str, data: bytes) -> Key:
        key = hashlib.sha256(kind.encode() + data).hexdigest()[:16]
        if key not in self.packed:
            self.packed[key] = kind, base64.b64encode(zlib.compress(data, 4)).decode()
        return {"packed": key}
