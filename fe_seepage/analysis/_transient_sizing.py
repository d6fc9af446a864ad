"""Where the mesh of a run is too coarse, and the next mesh."""

from dataclasses import dataclass, replace

import numpy as np

from fe_seepage.analysis._march import Run
from fe_seepage.analysis._surplus import SIX_POINTS, Gauge, Surplus
from fe_seepage.meshing._anisotropic import refined_anisotropically, surplus_metric
from fe_seepage.meshing._locate import Locator
from fe_seepage.meshing._mesh import NEXT, Floats, Mesh
from fe_seepage.model._model import section_of, tensors_of

# Of a surplus between the saved times, beside one at them: most of its effect fades.
_PASSING = 0.25
# The surplus of a front that descends into dry sharp soil, over the fall of the sides
# that it has crossed. It runs ahead by most of an element, and stays ahead. That counts
# most as it meets a water table, so it weighs less until a pair has fallen short.
_DESCENT, _DESCENT_AT_FIRST = 0.7, 0.25
# The share of each zone's area that `head_error` covers.
_SHARE_OF_AREA = 0.95
# The share of two runs' difference that is marked, as by Dörfler (1996).
_BULK = 0.9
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
# Of the height: a smaller surplus is rounding.
_ROUNDING = 1e-10
_TINY = np.finfo(float).tiny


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
        gauge, source = Gauge(run, finer), finer or run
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
        apart = self._differences(finer) > gap
        return replace(self, halved=np.maximum(self.halved, apart[:, None]))

    def only_where_apart(self, finer: Run) -> "MeshIndicators":
        """Halve the triangles that hold most of the runs' difference, summed over area.

        The surpluses are set aside, as when refining by them has gained nothing.
        """
        shares = self._differences(finer) * self.run.mesh.areas
        ordered = np.sort(shares)
        left_out = np.searchsorted(np.cumsum(ordered), (1 - _BULK) * shares.sum())
        apart = shares >= ordered[left_out]
        halved = np.maximum(self.halved, apart[:, None])
        return replace(self, halved=halved, weights=0 * self.weights)

    def _differences(self, finer: Run) -> Floats:
        """By triangle: the mean at its corners, at the saved time when that is most."""
        mesh = self.run.mesh
        nodes, weights = finer.interpolation(mesh, np.eye(3))
        greatest = np.zeros(len(mesh.triangles))
        for own, other in zip(self.run.frames, finer.frames, strict=True):
            theirs = np.sum(other.pressure[nodes] * weights, axis=2)
            gaps = np.abs(theirs - own.pressure[mesh.triangles]).mean(axis=1)
            greatest = np.maximum(greatest, gaps)
        return greatest

    def finer_across_skins(self, finer: Run, gap: float) -> "MeshIndicators":
        """Also cut the sides from wet to dry soil whose middle is out by over a `gap`.

        Water soaks only a skin into a clay core, which the surplus of a surface misses.
        """
        mesh = self.run.mesh
        nodes, weights = finer.interpolation(mesh, SIX_POINTS[3:])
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
