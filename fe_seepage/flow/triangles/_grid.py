"""Linear triangles as a network for the edge scheme."""

from functools import cached_property

import numpy as np

from fe_seepage.flow._conditions import Neumann, Pump, Robin
from fe_seepage.flow._problem import Problem
from fe_seepage.flow.edge_scheme._bores import with_bores
from fe_seepage.flow.edge_scheme._grid import NO_CELL, BoundaryPatches, Grid
from fe_seepage.flow.edge_scheme._network import Network
from fe_seepage.flow.triangles._fringe import clear_of_crests
from fe_seepage.meshing._mesh import NEXT, Floats, Ints, Mask, following, preceding

# Of a triangle's conductance: less than this is a right angle's rounding.
_RIGHT_ANGLE = 1e-9
# The least share of its usual conductance that a side under sharp soil has: too little
# to change a flow, or enough to carry a sheet if the water there is shallow.
_ANY_FLOOR, _SHALLOW_FLOOR = 1e-4, 0.3
# Rings of dry nodes within which the water of a finer mesh may come.
_DRY_RINGS = 1
# The area of a condition at a single point, so that any facet beside it outweighs it.
_POINT_AREA = 1e-30


class TriangleNetwork:
    """The network of a problem, and how its edges and patches lie in the triangles.

    There is one edge for each edge of the mesh in each zone, and two for each on a
    leaky wall. The patches are both ends of each of `boundary_sides`, and then the
    conditions at single points. Pumped wells add nodes, edges and patches after these.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        transient: bool = False,
        fringe_share: Floats | float = 0.0,
        shallow: Mask | bool = False,
    ) -> None:
        """`shallow` marks the triangles that are not expected to be full of water."""
        self.problem = problem
        self.mesh = mesh = problem.mesh
        self.radial_weight = problem.radial_weight(mesh.corners[:, :, 0].mean(axis=1))
        """At each triangle's centre."""
        self.boundary_sides = np.flatnonzero(mesh.side_boundary >= 0)
        self.side_conductance = self._side_conductances()
        """What each side's own triangle adds to its edge."""
        has_fringes = np.any(fringe_share) and problem.soils.sharp.any()
        if has_fringes:
            self._open_floors(shallow)

        every = np.arange(len(mesh.twin))
        owner = np.where(mesh.zone_borders, every, np.maximum(every, mesh.twin))
        grid = self._grid(np.flatnonzero(owner == every), owner)
        grid = with_bores(grid, problem.conditions)
        self.network = Network(
            grid,
            problem.soils,
            problem.conditions,
            transient=transient,
            fringe_share=fringe_share * clear_of_crests(mesh) if has_fringes else None,
        )
        edge_in_grid = np.cumsum(owner == every)[owner] - 1
        self.side_edge = np.argsort(self.network.edge_order)[edge_in_grid]
        """The edge of the network along each side."""

    @cached_property
    def side_direction(self) -> Floats:
        """1 for a side that starts at its edge's upper node, and -1 for the others."""
        upper = self.network.edges.upper[self.side_edge]
        return np.where(self.mesh.triangles.ravel() == upper, 1.0, -1.0)

    def near_water(self, moist: Mask) -> Mask:
        """The triangles that a finer mesh could wet, if these nodes hold water."""
        network = self.network
        near = network.edges.neighbourhood(moist | network.holds_suction, _DRY_RINGS)
        return near[self.mesh.triangles].all(axis=1)

    def saturated_flows(self, drop: Floats) -> Floats:
        """(m, 3): what edges' drops would drive along each side at a kr of 1."""
        along = self.side_direction * drop[self.side_edge]
        return (self.side_conductance * along).reshape(-1, 3)

    def _side_conductances(self) -> Floats:
        mesh = self.mesh
        gradients = mesh.basis_gradients
        (xx, xz), (_, zz) = self.problem.soils.conductivity.T[:, :, :, None]
        x, z = gradients[:, :, 0], gradients[:, :, 1]
        volume = mesh.areas * self.radial_weight
        # Minus the stiffness, ∫ ∇φ_i · K ∇φ_j, between the two ends of each side.
        product = (xx * x + xz * z) * x[:, NEXT] + (xz * x + zz * z) * z[:, NEXT]
        conductance = -volume[:, None] * product
        least = _RIGHT_ANGLE * conductance.sum(axis=1, keepdims=True)
        return (conductance * (np.abs(conductance) > least)).ravel()

    def _open_floors(self, shallow: Mask | bool) -> None:
        """Let every side under sharp soil conduct, even if it faces a right angle.

        Such a side would dam a thin sheet of water. The pool has no outlet until it
        spills, and with fringes Newton's method can fail to find that level.
        """
        mesh, soils = self.mesh, self.problem.soils
        under_soil = (mesh.side_vectors[:, :, 0] > 0).ravel()
        floor = mesh.zone_borders & under_soil & soils.sharp.repeat(3)
        sides, own = np.flatnonzero(floor), self.side_conductance
        # What it would have as a leg of a right triangle of the same height.
        scale = (soils.mean_conductivity * self.radial_weight)[sides // 3]
        as_leg = scale**2 / (4 * (own[following(sides)] + own[preceding(sides)]))
        is_shallow = np.broadcast_to(shallow, len(mesh.zones))[sides // 3]
        least = np.where(is_shallow, _SHALLOW_FLOOR, _ANY_FLOOR) * as_leg
        own[sides] = np.maximum(own[sides], least)

    def _grid(self, sides: Ints, owner: Ints) -> Grid:
        """`sides` stand for the edges, and `owner` names that one for every side."""
        problem, mesh = self.problem, self.mesh
        x = mesh.corners[:, :, 0]
        # ∫ φ r over a triangle is a third of its area times r at this point.
        weight = problem.radial_weight((x + x.sum(axis=1, keepdims=True)) / 4)
        wall_edges, leakance = self._wall_edges()
        conductance = np.bincount(owner, self.side_conductance)[sides]
        least_pervious = (problem.soils.mean_conductivity * self.radial_weight).min()
        return Grid(
            points=mesh.nodes,
            cells=mesh.triangles,
            zones=mesh.zones,
            volumes=mesh.areas[:, None] / 3 * weight,
            edges=np.concatenate([mesh.side_nodes(sides), wall_edges]),
            conductance=np.append(conductance, leakance),
            edge_cell=np.append(sides // 3, np.full(len(leakance), NO_CELL)),
            patches=self._patches(),
            height=problem.height,
            least_flow=problem.height * float(least_pervious),
            place=problem.place,
        )

    def _wall_edges(self) -> tuple[Ints, Floats]:
        """The nodes that face each other through leaky walls, and their conductance."""
        problem, near = self.problem, self.problem.robin_sides
        here = self.mesh.side_nodes(near)
        opposite = self.mesh.side_nodes(problem.unslit.twin[near])[:, ::-1]
        leakance = self._end_areas(near) / problem.resistance(near)[:, None]
        return np.column_stack([here.ravel(), opposite.ravel()]), leakance.ravel()

    def _end_areas(self, sides: Ints) -> Floats:
        """(n, 2): the area of each side that belongs to either end."""
        x = self.mesh.nodes[self.mesh.side_nodes(sides), 0]
        weight = self.problem.radial_weight((x + x.sum(axis=1, keepdims=True)) / 3)
        return self.mesh.side_lengths[sides, None] / 2 * weight

    def _patches(self) -> BoundaryPatches:
        mesh, sides = self.mesh, self.boundary_sides
        along = mesh.side_vectors.reshape(-1, 2)[sides] / mesh.side_lengths[sides, None]
        outward = along[:, ::-1] * [1, -1]

        conditions = self.problem.conditions
        points = {i: c.point for i, c in enumerate(conditions) if c.point is not None}
        gaps = (np.sum((mesh.corners - at) ** 2, axis=2) for at in points.values())
        corners = np.array([gap.argmin() for gap in gaps], dtype=np.int64)
        at_points = np.array(list(points), dtype=np.int64)
        areas = self._end_areas(sides)
        by_area = np.isin(sides, self.problem.sides_with(Neumann, Robin, Pump))
        areas[by_area] *= self.problem.face_share(sides[by_area])[:, None]
        resistance = self.problem.side_resistance[sides].repeat(2)
        return BoundaryPatches(
            node=np.append(mesh.side_nodes(sides), mesh.triangles.ravel()[corners]),
            condition=np.append(mesh.side_boundary[sides].repeat(2), at_points),
            cell=np.append(sides.repeat(2), corners) // 3,
            area=np.append(areas, np.full(len(points), _POINT_AREA)),
            normal=np.vstack([outward.repeat(2, axis=0), np.zeros((len(points), 2))]),
            resistance=np.append(resistance, np.zeros(len(points))),
        )

    def by_side_end(self, patch_values: Floats) -> Floats:
        """(sides, 2): values of the patches at either end of every side, else 0."""
        sides = self.boundary_sides
        values = np.zeros((self.mesh.triangles.size, 2))
        values[sides] = patch_values[: 2 * len(sides)].reshape(-1, 2)
        return values
