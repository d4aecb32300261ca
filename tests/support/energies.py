"""The segmenter's energy by a dense formula."""

from support.graphs import incidence


def dense_energy(graph, energy, region, levels):
    residuals = energy.values - levels[region]
    steps, cut = incidence(graph) @ residuals, graph.differences(region) != 0
    misfit = energy.mass @ residuals**2 + energy.coupling @ steps**2
    return misfit / 2 + energy.edge_price[cut].sum()
