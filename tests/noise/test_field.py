"""Functions of the Laplacian, and the field's likelihood, against dense algebra."""

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power as power
from support.graphs import incidence

from graphslope import Graph
from graphslope.noise.field import fit_field
from graphslope.noise.spectrum import diffusion_of, spectrum_of

POINTS = Graph.from_points(np.random.default_rng(0).random((300, 2)))


def dense_laplacian(graph):
    if graph.n_edges == graph.n_vertices - 1:
        return incidence(graph).T @ incidence(graph) / 2
    return np.eye(graph.n_vertices) - diffusion_of(graph).toarray()


@pytest.mark.parametrize("graph", [Graph.grid(200), Graph.grid((9, 12)), POINTS])
def test_forms_traces_and_filters_are_the_dense_ones(graph):
    spectrum, n = spectrum_of(graph), graph.n_vertices
    x, laplacian = np.random.default_rng(0).standard_normal((n, 2)), dense_laplacian(graph)
    assert np.abs(laplacian.sum(axis=1)).max() < 1e-12
    assert np.linalg.eigvalsh(laplacian).max() <= 2

    def gain(at):
        return (1 + 8 * at) ** -1.5

    matrix = power(np.eye(n) + 8 * laplacian, -1.5).real
    np.testing.assert_allclose(
        gain(spectrum.nodes) @ spectrum.energies(x), np.diag(x.T @ matrix @ x), rtol=0.05
    )
    assert gain(spectrum.nodes) @ spectrum.density == pytest.approx(np.trace(matrix), rel=0.03)
    np.testing.assert_allclose(spectrum.filtered(gain, x), matrix @ x, atol=0.01)


@pytest.mark.parametrize("graph", [Graph.grid(900), Graph.grid((30, 30))])
def test_a_field_is_told_from_white_noise_and_its_means_get_their_variance(graph):
    rng, spectrum, block = (
        np.random.default_rng(0),
        spectrum_of(graph),
        np.arange(900) < 150,
    )
    root = 6 * np.linalg.inv(np.eye(900) + 12 * dense_laplacian(graph))
    white = [fit_field(spectrum, rng.standard_normal((900, 1))).power[0] for _ in range(20)]
    assert np.count_nonzero(white) <= 4
    variances = []
    for _ in range(10):
        y = root @ rng.standard_normal(900) + rng.standard_normal(900)
        field = fit_field(spectrum, (y - y.mean())[:, None])
        draws = field.sample(spectrum, rng.standard_normal((900, 100)))
        variances.append(field.power[0] * np.mean(draws[block].mean(axis=0) ** 2))
    assert np.median(variances) == pytest.approx(np.sum(root[block].mean(axis=0) ** 2), rel=0.35)
