"""Where the errors of a network's solution arise.

Each local defect is weighted by the adjoint of a goal, such as the discharge: a
dual-weighted residual estimate (Becker and Rannacher, 2001), with defects from gradient
recovery. The shares of the flow beside the surface were calibrated for this project.
"""

from dataclasses import dataclass

import numpy as np

from fe_seepage.flow._fields import Fields
from fe_seepage.flow._recovery import corner_vectors, triangle_gradients, zone_nodes
from fe_seepage.flow._soils import Law, Soils
from fe_seepage.flow.edge_scheme._steady import SteadySolution
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.meshing._mesh import Floats, Ints, Mask, Mesh

# The part of the flow through a triangle on the surface that may be wrong. It is more
# where the surface is level, since a sloping edge conducts only once its upper end is
# wet. Both are set above what dams with exact solutions show.
_STEEP_SHARE, _LEVEL_SHARE = 0.035, 0.25
# What the fringes of sharp soil leave of the level share, where they are deepest.
_FRINGE_SHARE = 0.15
# A triangle's conductance over k, from which that does not hold: 4 long to 1 high.
_FLAT = 2.0
# What level rows of nodes leave of the level share. Their horizontal flow is a
# trapezoid rule, which is exact in uniform soil. A side is level or vertical to within
# the second number, in radians.
_ROW_SHARE, _ALIGNED = 0.05, 1e-9
# Recovery misses about this much of the second-order error in zoned dams.
_SMOOTH_MARGIN = 1.3
# Times the rain: how much the film of even rain varies from one triangle to the next.
_EVEN_RAIN = 2.0
# Powers that confine the level share to nearly level surfaces, and take a curve for a
# sharp surface only if kr falls steeply within one triangle.
_LEVEL_POWER, _DRYNESS_POWER = 4, 4
# A sharp triangle counts as dry once its suction is this share of its size.
_DRY_DEPTH = 1 / 3
# The error of the energy may be this many times that of the discharge. A given inflow
# hides every error from the discharge, so the allowance is then smaller.
_ENERGY_ALLOWANCE, _GIVEN_INFLOW_ALLOWANCE = 4.0, 1.5
# The same for the energy that the head would have if all soil had k = 1, over the
# square of its range. This sees low-permeability soil, and holds its gradients to about
# 1%.
_UNWEIGHTED_ALLOWANCE = 1.0
# The least kr by which a velocity's error is magnified.
_MIN_KR = 1e-8
# A Dirichlet boundary counts whole unless this share of its flow goes the other way.
_BACKFLOW = 1e-2
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Indicators:
    """Each triangle's part of an error."""

    surface: Floats
    """From the phreatic surface's passing between nodes: of first order."""
    smooth: Floats
    """From the linear elements themselves: of second order."""

    @property
    def total(self) -> float:
        return float(self.surface.sum() + self.smooth.sum())

    def __add__(self, other: "Indicators") -> "Indicators":
        return Indicators(self.surface + other.surface, self.smooth + other.smooth)

    def with_surface_at_most(self, measured: float) -> "Indicators":
        """The surface's part can be far too high, and would then hide the other."""
        total = self.surface.sum()
        scale = measured / total if total > measured else 1.0
        return Indicators(self.surface * scale, self.smooth)

    def summing_to(self, total: float) -> "Indicators":
        scale = total / (self.total or 1.0)
        return Indicators(self.surface * scale, self.smooth * scale)


class Defects:
    """How far the flow in each triangle is from a true one, whatever the goal."""

    def __init__(
        self, triangles: TriangleNetwork, solution: SteadySolution, fields: Fields
    ) -> None:
        assert fields.velocity is not None
        mesh, soils, velocity = triangles.mesh, triangles.problem.soils, fields.velocity
        self._mesh, self._soils = mesh, soils
        self._solution, self._fields = solution, fields
        self._labels, resistivity = zone_nodes(mesh), _inverse(soils)
        self._radial_weight = triangles.radial_weight
        volume = mesh.areas * triangles.radial_weight

        pressure = fields.head - mesh.corners[:, :, 1]
        least, most = pressure.min(axis=1), pressure.max(axis=1)
        self.cut = (least < 0) & np.where(soils.sharp, most >= 0, most > 0)
        """Whether the line of zero pressure passes through."""
        self.cut &= soils.law != Law.SATURATED
        normal = triangle_gradients(mesh, pressure)
        self.steepness = np.abs(normal[:, 0]) / (np.hypot(*normal.T) + _TINY)
        """The sine of that line's slope."""
        least_kr, self._kr = soils.relative_conductivity(np.array([least, most]))
        self._dryness = dryness = _dryness(mesh, soils, least, least_kr / self._kr)

        beneath = corner_vectors(self._labels, velocity, volume * (least >= 0))
        speed = np.sqrt(_quadratic(velocity, resistivity))
        speed_beneath = np.sqrt(_quadratic(beneath, resistivity[:, None])).max(axis=1)
        level = _levelness(normal, soils.conductivity) ** _LEVEL_POWER
        level *= self.cut * np.where(soils.sharp, 1.0, dryness)
        fringed = 1 - (1 - _FRINGE_SHARE) * level * (soils.sharp & ~_flat(triangles))
        level *= np.where(_in_level_row(mesh), _ROW_SHARE, fringed)
        # Rain that falls evenly has no edge to misplace.
        patches = triangles.network.grid.patches
        rain = np.max(solution.conditions.patch_source / patches.area, initial=0.0)
        rain_speed = rain / np.sqrt(soils.vertical_conductivity) * ~self.cut
        speed = np.maximum(speed - _EVEN_RAIN * rain_speed, 0.0)
        missed = _STEEP_SHARE * speed * dryness + _LEVEL_SHARE * speed_beneath * level
        self._missed = volume * missed

        self._wet_volume = volume * (~soils.sharp | (least >= 0))
        self._of_velocity = self._recovery_error(velocity, resistivity)

    def of_discharge(self) -> Indicators:
        """Its relative error."""
        adjoint = self._solution.jacobian.inflow_adjoint(_entering(self._solution))
        return self._weighted(adjoint / (self._fields.discharge or np.inf))

    def of_reversals(self) -> Indicators:
        """The share of the discharge that could enter and leave at a single node.

        A node passes only the net flow, so this part is hidden from the adjoint.
        """
        mesh, inflow = self._mesh, np.ravel(np.asarray(self._fields.inflow))
        sides = np.flatnonzero(mesh.side_boundary >= 0)
        ends, halves = mesh.side_nodes(sides).ravel(), inflow[sides].repeat(2) / 2
        entering = np.bincount(ends, np.maximum(halves, 0.0), len(mesh.nodes))
        leaving = np.bincount(ends, np.maximum(-halves, 0.0), len(mesh.nodes))
        neighbours = np.maximum(np.bincount(mesh.triangles.ravel()), 1)
        hidden = np.minimum(entering, leaving) / neighbours
        shares = hidden[mesh.triangles].sum(axis=1) / (self._fields.discharge or np.inf)
        return Indicators(shares, 0 * shares)

    def of_point_loads(
        self, triangles: Ints, weights: Floats, loads: Floats
    ) -> Indicators:
        """The error of a sum of heads, at barycentric `weights` in some triangles."""
        nodes, shares = self._mesh.triangles[triangles], loads[:, None] * weights
        count = self._solution.conditions.network.node_count
        load = np.bincount(nodes.ravel(), shares.ravel(), count)
        return self._weighted(self._solution.jacobian.head_adjoint(load))

    def _weighted(self, adjoint: Floats) -> Indicators:
        conductivity = self._soils.conductivity
        gradient = triangle_gradients(self._mesh, adjoint[self._mesh.triangles])
        of_adjoint = self._recovery_error(gradient, conductivity)
        smooth = np.sqrt(self._of_velocity * of_adjoint) * (1 - self._dryness)
        return Indicators(
            surface=self._missed * np.sqrt(_quadratic(gradient, conductivity)),
            smooth=_SMOOTH_MARGIN * smooth,
        )

    def of_energy(self, counted: Mask) -> Indicators:
        """The relative error of the energy in some triangles, over its allowance."""
        fields, soils = self._fields, self._soils
        gradient = triangle_gradients(self._mesh, fields.head)
        of_gradient = self._recovery_error(gradient, soils.conductivity)
        energy = np.sqrt(self._of_velocity * of_gradient)
        dissipated = -self._wet_volume @ np.sum(fields.velocity * gradient, axis=1)
        if not (dissipated > 0 and fields.discharge):
            return self.by_order(np.zeros(len(energy)))
        weighted = energy / _ENERGY_ALLOWANCE
        conditions = self._solution.conditions
        if conditions.patch_source.any() or conditions.evaporation:
            magnified = self._of_velocity / np.maximum(self._kr, _MIN_KR) * ~self.cut
            weighted = np.maximum(energy, magnified) / _GIVEN_INFLOW_ALLOWANCE
        head_range = np.ptp(fields.head[self._wet_volume > 0])
        unit_energy = soils.mean_conductivity * self._radial_weight * head_range**2
        unweighted = energy / unit_energy / _UNWEIGHTED_ALLOWANCE
        relative = np.maximum(weighted / dissipated, unweighted)
        return Indicators(0 * relative, relative * (1 - self._dryness) * counted)

    def raised_to(self, found: Indicators, total: float) -> Indicators:
        """Indicators that fell short of a measured `total`, made up to it.

        Half of what they missed is put down to them, and half to wherever water flows:
        recovery sees nothing in a zone one element thick.
        """
        missed = max(total - found.total, 0.0)
        found = found.summing_to(total - missed / 2)
        flowing = self._wet_volume * np.hypot(*np.asarray(self._fields.velocity).T)
        unseen = (total - found.total) * flowing / (flowing.sum() or 1.0)
        return Indicators(found.surface, found.smooth + np.maximum(unseen, 0.0))

    def by_order(self, errors: Floats) -> Indicators:
        """Errors by triangle, taken for the surface's wherever soil is not wet."""
        share = np.where(self.cut & self._soils.sharp, 1.0, self._dryness)
        return Indicators(errors * share, errors * (1 - share))

    def _recovery_error(self, vectors: Floats, tensors: Floats) -> Floats:
        """The energy of the gap between each vector and the recovered field."""
        gaps = (
            corner_vectors(self._labels, vectors, self._wet_volume) - vectors[:, None]
        )
        # The integral of a linear function's square, from its values at the corners.
        squares = _quadratic(gaps, tensors[:, None]).sum(axis=1)
        return self._wet_volume * (squares + _quadratic(gaps.sum(axis=1), tensors)) / 12


def _inverse(soils: Soils) -> Floats:
    adjugate = soils.conductivity[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
    return adjugate / soils.mean_conductivity[:, None, None] ** 2


def _dryness(
    mesh: Mesh, soils: Soils, least_pressure: Floats, kr_ratio: Floats
) -> Floats:
    """From 0 where a triangle is smooth to 1 where the flow in it is a falling film."""
    depth = -least_pressure / np.sqrt(2 * mesh.areas)
    if_sharp = np.clip(depth / _DRY_DEPTH, 0, 1)
    return np.where(soils.sharp, if_sharp, (1 - kr_ratio) ** _DRYNESS_POWER)


def _flat(triangles: TriangleNetwork) -> Mask:
    """Those that are flat where the soil is made isotropic."""
    scale = triangles.problem.soils.mean_conductivity * triangles.radial_weight
    return triangles.side_conductance.reshape(-1, 3) @ np.ones(3) > _FLAT * scale


def _in_level_row(mesh: Mesh) -> Mask:
    """The triangles with one level side and one vertical."""
    along_axis: Mask = np.abs(mesh.side_vectors) < _ALIGNED * mesh.side_lengths.reshape(
        -1, 3, 1
    )
    return along_axis.any(axis=1).all(axis=1)


def _levelness(normal: Floats, conductivity: Floats) -> Floats:
    """The squared cosine of the surface's slope, where the soil is made isotropic."""
    upward = np.sum(conductivity[:, 1] * normal, axis=1)
    return upward**2 / (
        _quadratic(normal, conductivity) * conductivity[:, 1, 1] + _TINY
    )


def _quadratic(vectors: Floats, tensors: Floats) -> Floats:
    """v · T v"""
    x, z = vectors[..., 0], vectors[..., 1]
    xx, xz, zz = tensors[..., 0, 0], tensors[..., 0, 1], tensors[..., 1, 1]
    return np.abs(xx * x * x + 2 * xz * x * z + zz * z * z)


def _entering(solution: SteadySolution) -> Floats:
    """1 at the nodes whose flow counts in the discharge."""
    network, inflow = solution.conditions.network, solution.patch_inflows
    patches = network.grid.patches
    gained = np.bincount(patches.condition, np.maximum(inflow, 0))[patches.condition]
    lost = np.bincount(patches.condition, np.maximum(-inflow, 0))[patches.condition]
    one_way = np.minimum(gained, lost) < _BACKFLOW * np.maximum(gained, lost)
    whole = solution.conditions.patch_dirichlet & one_way
    enters = np.where(whole, gained > lost, inflow > 0)
    return 1.0 * (np.bincount(patches.node, enters, network.node_count) > 0)
