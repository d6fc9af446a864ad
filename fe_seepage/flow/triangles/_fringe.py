"""How deep a fringe each node of sharp soil is given; see `Network`.

Without one, a sloping edge conducts only once its upper end is wet, so the flow under a
gentle water table is too shallow by half of the edge's fall. The remedy was derived for
this project.
"""

import numpy as np

from fe_seepage.flow._problem import Problem
from fe_seepage.flow._recovery import triangle_gradients
from fe_seepage.meshing._mesh import Floats, Mask, Mesh

IN_TIME = 1.0
"""The share with which a node's pores fill just as the water table climbs them."""

# The share that makes up the missing depth of a level table, in dams with exact
# solutions. It is under a half since the edges that carry most of that flow fall least.
_WHERE_LEVEL = 0.35
# Under a steep surface the films make it up. The share falls as this power of the
# squared cosine of the slope.
_LEVEL_POWER = 4
# A thinner fringe would change little, and be a poor scale for its node's unknown.
_LEAST_SHARE = 0.05
# Rings of dry nodes that the surface may yet reach.
_DRY_RINGS = 3
# Of the height: a side that rises less is level.
_LEVEL = 1e-9


def steady_share(problem: Problem, pressure: Floats) -> Floats:
    """By node, from a guess at the pressure heads (m, 3)."""
    mesh, soils = problem.mesh, problem.soils
    wet = np.flatnonzero((pressure >= 0).all(axis=1))
    gradient = triangle_gradients(mesh, pressure)[wet] + [0.0, 1.0]
    # On the surface, the gradient of head is the sine of its slope.
    squared = np.einsum("mi,mij,mj->m", gradient, soils.conductivity[wet], gradient)
    squared /= soils.vertical_conductivity[wet]
    level = np.maximum(1 - squared, 0.0)
    triangles, count = mesh.triangles[wet], len(mesh.nodes)
    share, known = np.zeros(count), np.zeros(count, dtype=bool)
    values = _WHERE_LEVEL * level**_LEVEL_POWER
    for _ in range(1 + _DRY_RINGS):
        votes = np.bincount(triangles.ravel(), minlength=count)
        total = np.bincount(triangles.ravel(), values.repeat(3), count)
        reached = (votes > 0) & ~known
        share[reached] = total[reached] / votes[reached]
        known |= reached
        corners = known[mesh.triangles] @ np.ones(3)
        edge = (corners > 0) & (corners < 3)
        triangles = mesh.triangles[edge]
        values = share[triangles].sum(axis=1) / corners[edge]
    return share * (share >= _LEAST_SHARE)


def clear_of_crests(mesh: Mesh) -> Mask:
    """The nodes that are not at, or just over, the top of a wall, core or ridge.

    A fringe there could siphon water over it.
    """
    on_lines = np.flatnonzero(mesh.zone_borders)
    ends, elevation = mesh.side_nodes(on_lines), mesh.nodes[:, 1]
    rise = elevation[ends[:, ::-1]] - elevation[ends]
    crest = np.zeros(len(elevation), dtype=bool)
    crest[ends[rise < -_LEVEL * np.ptp(elevation)]] = True
    crest[ends[rise > _LEVEL * np.ptp(elevation)]] = False
    around = mesh.triangles[crest[mesh.triangles].any(axis=1)]
    tops = np.where(crest[around], elevation[around], np.inf).min(axis=1)
    crest[around[elevation[around] >= tops[:, None]]] = True
    return ~crest
