"""Where the mesh of a run is too coarse, and the next mesh.

The indicator is each side's hierarchical *surplus* (Deuflhard, Leinen and Yserentant,
1989): the head at its middle less the mean at its ends. It differs by direction, so
refining by it makes flat elements in thin layers and fronts.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fe_seepage.analysis._march import Run
from fe_seepage.flow._recovery import corner_vectors, triangle_gradients, zone_nodes
from fe_seepage.meshing._anisotropic import refined_anisotropically, surplus_metric
from fe_seepage.meshing._locate import Locator
from fe_seepage.meshing._mesh import NEXT, Floats, Ints, Mask, Mesh
from fe_seepage.model._model import section_of, soils_of, tensors_of

# A sharp surface is placed only to within an element. It errs as a surplus of this
# share of the head that is lost over a side's length across it.
_SURFACE = 0.6
# A gentle surface still errs in its storage and its depth of flow, as if it had this
# hydraulic gradient. That is less if the heads hardly vary, and nothing at rest.
_MIN_GRADIENT = 0.2
# A curve acts as a sharp surface where its kr falls from above this to next to nothing
# within a triangle.
_CONDUCTING = 0.3
# This power of the fall leaves out the gentler ones.
_SHARPNESS_POWER = 8
# Of the head lost along a side: the surplus that weighting kr upstream is worth.
_UPSTREAM = 0.25
# The surplus that lumping a retention curve's water is worth, over the length of a side
# that spans the whole change of saturation.
_LUMPING = 0.4
# A smaller change of saturation is rounding.
_MIN_GAIN = 1e-9
# Of a surplus between the saved times, beside one at them: most of its effect fades.
_PASSING = 0.25
# The surplus of a front that descends into dry sharp soil, over the fall of the sides
# that it has crossed. It runs ahead by most of an element, and stays ahead. That counts
# most as it meets a water table, so it weighs less until a pair has fallen short.
_DESCENT, _DESCENT_AT_FIRST = 0.7, 0.25
# The share of each zone's area that `head_error` covers.
_SHARE_OF_AREA = 0.95
# Rings of triangles around a check's points, over which its refinement fades.
_RINGS = 8
# The surplus allowed grows by this in each.
_RING_GROWTH = 1.6
# The least factor on the surplus allowed, in seeking a mesh that has grown enough.
_MIN_SLACK = 0.05
# The step by which it is tightened.
_TIGHTENING = 1.6
# The greatest factor, in seeking a mesh that can be afforded.
_MAX_SLACK = 8.0
# The least step by which it is eased.
_MIN_EASING = 1.15
# A surplus over that allowed, for which a side is cut once.
_ONE_HALVING = 1.5
# Rows made of the tallest that falling water crosses. Its front spreads as the root of
# their height, so halving gains little.
_FALLING_ROWS = 3.9
# The same for a skin, whose error counts until it is a twentieth of the wet soil.
_SKIN_ROWS = 3.0
# A triangle's corners, and then the middles of its sides.
_SIX_POINTS = np.vstack([np.eye(3), (np.eye(3) + np.eye(3)[NEXT]) / 2])
# Of the height: a smaller surplus is rounding.
_ROUNDING = 1e-10
_TINY = np.finfo(float).tiny


class Surplus(NamedTuple):
    """(m, 3) sizes, in units of head."""

    smooth: Floats
    """It falls as the square of a side's length."""
    surface: Floats
    """From a sharp phreatic surface. It falls as the length."""


@dataclass(frozen=True, eq=False)
class MeshIndicators:
    """The surpluses of one run's mesh."""

    run: Run
    saved: list[Surplus]
    """At each saved time."""
    peaks: list[Surplus]
    """At each check's peak."""
    passing: list[Surplus]
    """The greatest that lasts, of those on the way to each saved time."""
    weights: Floats
    """By saved time: how much its surpluses count for the heads."""
    allowed: Floats
    """By triangle: a surplus that is not to be exceeded, for the sake of a check."""
    halved: Floats
    """(m, 3): 1 for a side that is to be halved whatever its surplus."""
    vertical: bool = False
    """Whether the flow is only vertical, so that only rows are added."""

    @classmethod
    def of(
        cls, run: Run, finer: Run | None = None, *, vertical: bool = False
    ) -> "MeshIndicators":
        """From a run's own gradients, or from the heads of a `finer` one.

        Only the second sees the error in a layer that is one element thick.
        """
        gauge, source = _Gauge(run, finer), finer or run
        saved = [gauge.surplus(frame.pressure) for frame in source.frames]
        peaks = [gauge.surplus(frame.pressure) for frame in source.peaks.values()]
        on_the_way = np.zeros((len(saved), 2, *run.mesh.triangles.shape))
        for frame, pressure in [(0, source.start.pressure), *source.snapshots]:
            lasting = _PASSING * np.array(gauge.surplus(pressure))
            on_the_way[frame] = np.maximum(on_the_way[frame], lasting)
        fall = np.abs(run.mesh.side_vectors[:, :, 1])
        fall = fall * (_DESCENT if finer else _DESCENT_AT_FIRST)
        descended = run.descended[run.triangles.side_edge].reshape(-1, 3)
        for frame, (_, surface) in enumerate(on_the_way):
            np.maximum(surface, fall * (descended == frame), out=surface)
        passing = [Surplus(*one) for one in np.maximum.accumulate(on_the_way)]
        count = len(run.mesh.triangles)
        allowed, halved = np.full(count, np.inf), np.zeros((count, 3))
        weights = np.ones(len(saved))
        return cls(run, saved, peaks, passing, weights, allowed, halved, vertical)

    def typical(self) -> float:
        """The surplus that stands for the error of the heads, at the worst time."""
        return max(self._typical(surplus) for surplus in self.saved)

    def _typical(self, surplus: Surplus) -> float:
        mesh = self.run.mesh
        smooth = worst_zone(mesh, surplus.smooth.max(axis=1))
        # A misplaced surface shifts all the heads beneath it, however thin its band.
        surface = surplus.surface.max(axis=1)
        cut_area = mesh.areas[surface > 0].sum()
        return max(smooth, float(surface @ mesh.areas / (cut_area or np.inf)))

    def weighted_by(self, errors: Floats) -> "MeshIndicators":
        """Count each saved time's surpluses for less, if its measured error is less."""
        typical = np.array([self._typical(surplus) for surplus in self.saved])
        expected = typical / max(typical.max(), _TINY) * errors.max()
        return replace(self, weights=errors / np.maximum(expected, errors + _TINY))

    def finer_near(
        self, points: Floats, frames: list[int], reduction: float
    ) -> "MeshIndicators":
        """Also ask that the surplus near some points falls by a `reduction`.

        The triangles there are halved along the flow in any case, since a short side's
        small surplus can be a large error of the gradient.
        """
        mesh = self.run.mesh
        found = Locator(mesh, section_of(self.run.model).tolerance).find(points)
        found = found[found >= 0]
        stated = [*self.saved, *self.peaks]
        by_frame = [np.maximum(*stated[number]).max(axis=1) for number in frames]
        allowed = np.full(len(mesh.triangles), np.inf)
        rounding = _ROUNDING * self.run.triangles.network.height
        around = mesh.nodal_max(np.max(by_frame, axis=0))[mesh.triangles[found]]
        allowed[found] = np.maximum(around.max(axis=1) / reduction, rounding)
        touching = np.isin(mesh.triangles, mesh.triangles[found])
        near = np.count_nonzero(touching, axis=1) > 0
        heads = np.array([self.run.stated_frames[n].fields.head for n in frames])
        lost = np.abs(heads - heads[:, :, NEXT]).max(axis=0)
        along_flow = (lost / np.maximum(lost.max(axis=1, keepdims=True), rounding)) ** 2
        halved = np.maximum(self.halved, near[:, None] * along_flow)
        for _ in range(_RINGS):
            beside = mesh.nodal_min(allowed)[mesh.triangles].min(axis=1)
            allowed = np.minimum(allowed, _RING_GROWTH * beside)
        return replace(self, allowed=np.minimum(self.allowed, allowed), halved=halved)

    def finer_where_apart(self, finer: Run, gap: float) -> "MeshIndicators":
        """Also halve the triangles in which a finer run's heads differ by over a `gap`.

        By the maximum principle, an error is greatest near where it arises.
        """
        mesh = self.run.mesh
        nodes, weights = finer.interpolation(mesh, np.eye(3))
        halved = self.halved.copy()
        for own, other in zip(self.run.frames, finer.frames, strict=True):
            theirs = np.sum(other.pressure[nodes] * weights, axis=2)
            apart = np.abs(theirs - own.pressure[mesh.triangles]).mean(axis=1) > gap
            halved[apart] = np.maximum(halved[apart], 1.0)
        return replace(self, halved=halved)

    def finer_across_skins(self, finer: Run, gap: float) -> "MeshIndicators":
        """Also cut the sides from wet to dry soil whose middle is out by over a `gap`.

        Water soaks only a skin into a clay core, which the surplus of a surface misses.
        """
        mesh = self.run.mesh
        nodes, weights = finer.interpolation(mesh, _SIX_POINTS[3:])
        apart = np.zeros(mesh.triangles.shape, dtype=bool)
        for own, other in zip(self.run.frames, finer.frames, strict=True):
            ends = own.pressure[mesh.triangles]
            theirs = np.sum(other.pressure[nodes] * weights, axis=2)
            crossing = (ends > 0) != (ends[:, NEXT] > 0)
            apart |= crossing & ((ends + ends[:, NEXT]) / 2 - theirs > gap)
        apart &= self.run.triangles.network.soils.sharp[:, None]
        pieces = apart * _SKIN_ROWS**2 / _ONE_HALVING
        return replace(self, halved=np.maximum(self.halved, pieces))

    def finer_where_falling(self) -> "MeshIndicators":
        """Also add rows where water has fallen through dry sharp soil.

        Long elements smear its front, so that it reaches the water table too soon. It
        has no pressure, and so no surplus.
        """
        mesh = self.run.mesh
        crossed = self.run.falling_water[mesh.triangles].any(axis=1)
        rise = np.abs(mesh.side_vectors[:, :, 1])
        height = rise.max(axis=1, keepdims=True)
        if not crossed.any():
            return self
        wanted = height[crossed].max() / _FALLING_ROWS
        pieces = crossed[:, None] * (rise / wanted) ** 2 / _ONE_HALVING
        return replace(self, halved=np.maximum(self.halved, pieces))

    def refined_within(
        self, allowed: float, least_growth: float, most_growth: float
    ) -> Mesh | None:
        """The mesh for a surplus, eased or tightened to keep its growth within limits.

        None if even the greatest easing gives too many nodes.
        """
        nodes = len(self.run.triangles.problem.unslit.nodes)
        slack, mesh = 1.0, self.refined(allowed)
        while len(mesh.nodes) < least_growth * nodes and slack > _MIN_SLACK:
            slack /= _TIGHTENING
            mesh = self.refined(allowed, slack)
        while len(mesh.nodes) > most_growth * nodes:
            slack *= min(max(len(mesh.nodes) / (most_growth * nodes), _MIN_EASING), 2.0)
            if slack > _MAX_SLACK or most_growth < 1:
                return None
            mesh = self.refined(allowed, slack)
        return mesh

    def refined(self, allowed: float, slack: float = 1.0) -> Mesh:
        """The unslit mesh with no surplus over `slack` times what is allowed.

        One call cuts a side into about four at most.
        """
        by_time = np.maximum(self.saved, self.passing)
        of_heads = np.max(by_time * self.weights[:, None, None, None], axis=0)
        excess = np.maximum(of_heads / allowed, by_time.max(0) / self.allowed[:, None])
        for peak in self.peaks:
            excess = np.maximum(excess, np.array(peak) / self.allowed[:, None])
        smooth, surface = excess / slack
        mesh = self.run.triangles.problem.unslit
        least = _ONE_HALVING / slack * self.halved
        metric = surplus_metric(mesh, np.maximum(np.maximum(smooth, surface**2), least))
        if self.vertical:
            metric = metric * np.diag([0.0, 1.0])
        tensors = tensors_of(self.run.model)
        return refined_anisotropically(mesh, tensors, metric=metric)[0]


def step_error(run: Run) -> float:
    """The error of head that the time steps leave, in the worst zone and frame."""
    mesh = run.mesh
    by_triangle = (f.step_error[mesh.triangles].mean(axis=1) for f in run.frames)
    return max(worst_zone(mesh, errors) for errors in by_triangle)


def worst_zone(mesh: Mesh, sizes: Floats) -> float:
    """The size that most of each zone keeps within, by the area that has any."""
    areas = mesh.areas * (sizes > 0)
    order = np.argsort(sizes)[::-1]
    zones, areas = mesh.zones[order], areas[order]
    shares = areas / np.maximum(np.bincount(zones, areas), _TINY)[zones]
    by_zone = np.argsort(zones, kind="stable")
    before = np.append(0, np.cumsum(np.bincount(zones, shares)))[zones[by_zone]]
    covered = np.cumsum(shares[by_zone]) - before
    return float(sizes[order][by_zone][covered > 1 - _SHARE_OF_AREA].max(initial=0.0))


class _Gauge:
    """Finds the surpluses of a run's mesh, from its own states or a finer run's."""

    def __init__(self, run: Run, finer: Run | None) -> None:
        self._mesh, self._soils = run.mesh, run.triangles.network.soils
        self._labels = zone_nodes(run.mesh)
        self._samples: tuple[Ints, Floats] | None = None
        if finer:
            self._samples = finer.interpolation(run.mesh, _SIX_POINTS)
        self._model = run.model
        self._head_range = max(run.ranges.head[1] - run.ranges.head[0], 0.0)
        mean_gradient = self._head_range / run.triangles.network.height
        self._least_gradient = min(mean_gradient, _MIN_GRADIENT)
        self._initial = self._sampled((finer or run).start.pressure)[0]
        self._initial_saturation = self._saturation(self._initial)

    def _sampled(self, by_node: Floats) -> tuple[Floats, Floats | None]:
        """(m, 3) values at the corners, and at the middles if there is a finer run."""
        if self._samples is None:
            return by_node[self._mesh.triangles], None
        nodes, weights = self._samples
        sampled = np.einsum("mkc,mkc->mk", by_node[nodes], weights)
        return sampled[:, :3], sampled[:, 3:]

    def _saturation(self, pressure: Floats) -> Floats:
        """Effective saturation; 1 in soil that has no curve."""
        saturation = np.ones_like(pressure)
        for zone, soil in enumerate(soils_of(self._model)):
            if self._model.unconfined and soil.retention:
                here = self._mesh.zones == zone
                saturation[here] = soil.retention.effective_saturation(pressure[here])
        return saturation

    def surplus(self, by_node: Floats) -> Surplus:
        """Of the pressure head, which differs from the head only by a plane."""
        mesh, (pressure, middles) = self._mesh, self._sampled(by_node)
        wet = pressure > 0
        whole = ~self._soils.sharp | wet.all(axis=1)
        cut = ~whole & wet.any(axis=1)
        gradients = corner_vectors(
            self._labels, triangle_gradients(mesh, pressure), mesh.areas * whole
        )
        if middles is None:
            turn = gradients - gradients[:, NEXT]
            smooth = np.sum(turn * mesh.side_vectors, axis=2) / 8
        else:
            smooth = middles - (pressure + pressure[:, NEXT]) / 2
        smooth = np.maximum(np.abs(smooth) * whole[:, None], self._lumping(pressure))
        fall, conducts = self._fall_of_kr(pressure)
        if middles is not None:
            # Where kr is not resolved, the edge laws are of first order. That seldom
            # matters, so it counts only once a halved run has fallen short.
            head = pressure + mesh.corners[:, :, 1]
            lost = np.abs(head - head[:, NEXT])
            smooth = np.maximum(smooth, _UPSTREAM * fall[:, None] ** 2 * lost)
        sharpness = np.where(self._soils.sharp, cut, conducts * fall**_SHARPNESS_POWER)
        return Surplus(
            smooth, sharpness[:, None] * self._across(gradients, sharpness > 0)
        )

    def _fall_of_kr(self, pressure: Floats) -> tuple[Floats, Mask]:
        """The share by which kr falls within each triangle, and which ones conduct."""
        ends = np.array([pressure.min(axis=1), pressure.max(axis=1)])
        least_kr, most_kr = self._soils.relative_conductivity(ends)
        fall = 1 - least_kr / np.maximum(most_kr, _TINY)
        return fall * ~self._soils.sharp, most_kr > _CONDUCTING

    def _lumping(self, pressure: Floats) -> Floats | float:
        """The error of head from holding unsaturated soil's water at the nodes.

        The water is out by about a side's length times the variation along it of the
        saturation gained. Each zone's specific yield so far turns that into head.
        """
        mesh = self._mesh
        gained = self._saturation(pressure) - self._initial_saturation
        if not gained.any():
            return 0.0
        size = np.abs(gained).mean(axis=1)
        slope = np.hypot(*triangle_gradients(mesh, gained).T)
        rise = np.abs(pressure - self._initial).mean(axis=1)

        def by_zone(values: Floats) -> Floats:
            total = np.bincount(mesh.zones, mesh.areas * values)
            return np.maximum(total, _TINY)[mesh.zones]

        # Of the band in which the saturation has changed. It has two flanks.
        thickness = 2 * by_zone(size) / by_zone(slope)
        mean_rise = by_zone(size * rise) / by_zone(size)
        peak = np.full(mesh.zones.max() + 1, _MIN_GAIN)
        np.maximum.at(peak, mesh.zones, np.abs(gained).max(axis=1))
        per_water = np.minimum(mean_rise / thickness, 1.0) / peak[mesh.zones]
        variation = gained - gained[:, NEXT]
        water = variation**2 / np.maximum(slope, _TINY)[:, None]
        return _LUMPING * per_water[:, None] * water

    def _across(self, gradients: Floats, cut: Mask) -> Floats:
        """The surplus of a surface that is normal to the wet soil's `gradients`."""
        around = gradients[cut]
        count = np.maximum(around.any(axis=2).sum(axis=1, keepdims=True), 1)
        normal = around.sum(axis=1) / count
        # With no saturated element beside it, the water is taken to fall freely.
        hydraulic_gradient = np.hypot(normal[:, :1], normal[:, 1:] + 1)
        hydraulic_gradient = np.maximum(hydraulic_gradient, self._least_gradient)
        normal[~normal.any(axis=1)] = 0.0, 1.0
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        across = np.einsum("msd,md->ms", self._mesh.side_vectors[cut], normal)
        lost = np.zeros((len(cut), 3))
        lost[cut] = np.minimum(hydraulic_gradient * np.abs(across), self._head_range)
        return _SURFACE * lost
