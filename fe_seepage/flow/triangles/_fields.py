"""From the nodal solution of a network to fields on its triangles."""

import numpy as np

from fe_seepage.flow._fields import Fields
from fe_seepage.flow._recovery import recovered_gradients, triangle_gradients
from fe_seepage.flow.edge_scheme._system import NodalSolution
from fe_seepage.flow.edge_scheme._wetness import wetness
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.flow.triangles._stream import at_corners, local_stream_functions
from fe_seepage.meshing._mesh import NEXT, PREVIOUS, Floats, Mask, Mesh

# Of the flux floor: what rounding leaves of still water.
_STILL = 1e-4
# Of the gains and losses of all nodes: a smaller net gain of storage is rounding.
_NO_NET_GAIN = 1e-9
# Of a triangle's size: the least suction shown at a dry node, so that it stays dry.
_MIN_SUCTION = 1e-3


def read_fields(triangles: TriangleNetwork, solution: NodalSolution) -> Fields:
    """Everything but the stream function."""
    network, mesh, evaluation = triangles.network, triangles.mesh, solution.evaluation
    patches, rounding = network.grid.patches, _STILL * network.flux_floor
    inflow = solution.patch_inflows * (np.abs(solution.patch_inflows).sum() > rounding)
    by_site = np.bincount(patches.site, inflow * ~network.in_bore[patches.node])

    film, wet = wetness(solution)
    pressure = evaluation.state.pressure * (wet | network.holds_suction)
    soil = ~network.in_bore
    pressure = _continued_pressure(mesh, pressure[soil], wet[soil], network.soils.sharp)

    stream = at_corners(local_stream_functions(triangles, solution))
    curl = triangle_gradients(mesh, stream)[:, ::-1] * [1, -1]
    storing = float(evaluation.sinks.storage.sum())
    noise = rounding + _NO_NET_GAIN * np.abs(evaluation.sinks.storage).sum()
    return Fields(
        mesh,
        order=1,
        head=pressure + mesh.corners[:, :, 1],
        stream=None,
        flows=np.bincount(patches.condition, inflow, len(network.conditions)),
        discharge=float(by_site[by_site > 0].sum()),
        unknowns=network.node_count,
        film=None if network.soils.confined else film[mesh.triangles],
        surface_flows=solution.surface_flows,
        velocity=curl / triangles.radial_weight[:, None],
        inflow=triangles.by_side_end(inflow).sum(axis=1).reshape(-1, 3),
        storing=storing if abs(storing) > noise else 0.0,
        well_heads=_well_heads(solution),
    )


def _well_heads(solution: NodalSolution) -> Floats | None:
    network = solution.conditions.network
    if not network.grid.bores:
        return None
    by_node = solution.evaluation.state.pressure + network.elevation
    heads = np.zeros(len(network.conditions))
    heads[[bore.condition for bore in network.grid.bores]] = by_node[network.in_bore]
    return heads


def _continued_pressure(mesh: Mesh, pressure: Floats, wet: Mask, sharp: Mask) -> Floats:
    """(m, 3): pressure head, negative where `sharp` soil is dry, so 0 is the surface.

    A dry node takes the mean of the values to which its saturated neighbours'
    pressures and gradients point.
    """
    nodes = mesh.triangles
    at_corner = pressure[nodes]
    if not sharp.any():
        return at_corner
    head = at_corner + mesh.corners[:, :, 1]
    wet_corners = wet[nodes] @ np.ones(3)
    gradient = recovered_gradients(mesh, head, wet_corners == 3)
    cut = np.flatnonzero(sharp & (wet_corners < 3) & (wet_corners > 0))
    own, gradient = at_corner[cut], gradient[cut] - [0.0, 1.0]
    along = mesh.side_vectors[cut]
    from_next = own[:, NEXT] - np.sum(gradient[:, NEXT] * along, axis=2)
    from_previous = (own + np.sum(gradient * along, axis=2))[:, PREVIOUS]

    counts = 1.0 * (own > 0)
    votes = counts[:, NEXT] + counts[:, PREVIOUS]
    values = counts[:, NEXT] * from_next + counts[:, PREVIOUS] * from_previous
    votes = np.bincount(nodes[cut].ravel(), votes.ravel(), len(pressure))
    total = np.bincount(nodes[cut].ravel(), values.ravel(), len(pressure))
    size = np.sqrt(2 * mesh.nodal_min(mesh.areas))
    extrapolated = np.minimum(total / np.maximum(votes, 1), -_MIN_SUCTION * size)
    continued = np.where(votes > 0, extrapolated, -size) * ~wet
    return np.where(sharp[:, None] & (at_corner <= 0), continued[nodes], at_corner)
