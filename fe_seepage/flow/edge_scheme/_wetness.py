"""Which nodes of sharp soil lie below the phreatic surface."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from fe_seepage.flow._trees import graph
from fe_seepage.flow.edge_scheme._network import Network
from fe_seepage.flow.edge_scheme._system import NodalSolution
from fe_seepage.meshing._mesh import Floats, Mask

# Of the height: a smaller pressure head is rounding.
_ROUNDING = 1e-12
# In time, the edge along a dry base conducts a trace of water far ahead of the true
# front. A node there is wet from this many half heights of pressure head.
_FRONT_DEPTH = 1e-2
# A film is full from this saturation, which allows for the solver's tolerance.
_FULL = 0.999
# Rings of nodes over which upstream weighting smears the edge of a jet.
_SMEARED_RINGS = 2
# Of what a node's edges could carry: stands in for a base that gravity cannot drain.
_NO_DRAINAGE = 1e-9


class Wetness(NamedTuple):
    film: Floats
    """The saturation of each node's film."""
    wet: Mask


def wetness(solution: NodalSolution) -> Wetness:
    """Soil at zero pressure is wet if its film is full, as under a draining pond.

    The edge of a jet or of a falling front is smeared over several nodes, and lies
    halfway between any rain's film and a full one.
    """
    conditions, state = solution.conditions, solution.evaluation.state
    network, transient = conditions.network, bool(solution.system.storage)
    edges = network.edges
    can_fall = np.bincount(edges.upper, edges.film_share, network.node_count) > 0
    can_fall |= conditions.drainage > 0
    film = np.where(can_fall, _falling_film(solution), _film_on_base(solution))
    # A seepage face is not wet until water leaves it.
    film[conditions.seepage & can_fall & (film < 1)] /= 2

    least_pressure = np.where(
        transient & ~can_fall,
        _FRONT_DEPTH * network.half_height,
        _ROUNDING * network.height,
    )
    under_pressure = state.pressure > least_pressure
    film[under_pressure] = 1.0
    heaviest = np.max(conditions.patch_source / network.grid.patches.area, initial=0.0)
    rain_film = heaviest / network.soils.vertical_conductivity.min()
    half = min((1 + rain_film) / 2, _FULL)
    if transient:
        film = _centred(network, film)
        return Wetness(film, film > half)

    half_full = film > half
    wet = under_pressure | (film > _FULL) | _jets(network, under_pressure, half_full)
    for _ in range(_SMEARED_RINGS):
        wet |= edges.neighbourhood(wet, 1) & half_full
    return Wetness(film, wet)


def _falling_film(solution: NodalSolution) -> Floats:
    """Each node's film, less the water that only stands in its fringe."""
    network, film = solution.conditions.network, solution.evaluation.state.film
    edges, drop = network.edges, solution.evaluation.drop.value
    gradient = drop / np.where(edges.dz > 0, edges.dz, np.inf)
    falling = np.bincount(edges.upper, edges.film_share * gradient, len(film))
    in_part = (network.fringe > 0) & (film < 1)
    return np.where(in_part, np.clip(falling, 0.0, film) / network.film_scale, film)


def _centred(network: Network, film: Floats) -> Floats:
    """In time a node's film is stored beneath it, so the one above counts as much."""
    edges, count = network.edges, network.node_count
    weight = edges.conductance * edges.dz * (network.fringe[edges.upper] > 0)
    total = np.bincount(edges.lower, weight, count)
    in_part = (total > 0) & (network.fringe > 0) & (film < _FULL)
    above = np.bincount(edges.lower, weight * film[edges.upper], count)
    return np.where(in_part, (film + above / np.where(in_part, total, 1.0)) / 2, film)


def _film_on_base(solution: NodalSolution) -> Floats:
    """Where nothing can fall, as on a level drain: the outflow over gravity's."""
    network, evaluation = solution.conditions.network, solution.evaluation
    nodes = network.grid.patches.node
    by_gravity = np.bincount(nodes, network.gravity_outflow, network.node_count)
    least = _NO_DRAINAGE * network.total_conductance * network.half_height
    reaction = np.abs(evaluation.residual) * solution.conditions.dirichlet
    outflow = reaction + np.abs(evaluation.sinks.seepage)
    return np.minimum(outflow / np.maximum(by_gravity, least), 1.0)


def _jets(network: Network, under_pressure: Mask, half_full: Mask) -> Mask:
    """The half-full nodes that are fed from saturated ones above, in the same zone.

    Under a less pervious zone such a film is unsaturated flow, not a jet.
    """
    grid, edges, count = network.grid, network.edges, network.node_count
    in_one_zone = grid.nodal_max(1.0 * grid.zones) == -grid.nodal_max(-1.0 * grid.zones)
    gives, takes = half_full & in_one_zone, half_full & ~under_pressure
    onward = gives[edges.upper] & takes[edges.lower] & (edges.dz > 0)
    # One extra node stands for all the saturated ones.
    upper = np.where(under_pressure[edges.upper], count, edges.upper)
    paths = graph(count + 1, upper[onward], edges.lower[onward], 1.0)
    reached = np.zeros(count + 1, dtype=bool)
    reached[breadth_first_order(paths, count, return_predecessors=False)] = True
    return reached[:-1]
