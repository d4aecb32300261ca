"""Time pycut-pursuit. It is GPL and needs NumPy 1, so this runs in an environment of its own."""

import sys
import time

import numpy as np
from pycut_pursuit.cp_d1_ql1b import cp_d1_ql1b

if __name__ == "__main__":
    problem = np.load(sys.argv[1])
    y, edges = problem["y"], problem["edges"]
    started = time.perf_counter()
    # It takes each pair of vertices once, in forward-star form.
    keys, copies = np.unique(np.sort(edges) @ [len(y), 1], return_counts=True)
    first_edge = np.searchsorted(keys // len(y), np.arange(len(y) + 1)).astype(np.uint32)
    region, level = cp_d1_ql1b(
        y,
        np.array([1.0]),
        first_edge,
        (keys % len(y)).astype(np.uint32),
        edge_weights=problem["weight"] * copies,
        cp_dif_tol=float(problem["tolerance"]),
        cp_it_max=100,
        pfdr_it_max=100_000,
        verbose=0,
        max_num_threads=1,
    )
    np.savez(sys.argv[2], beta=level[region], seconds=time.perf_counter() - started)
