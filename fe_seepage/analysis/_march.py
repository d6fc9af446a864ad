"""One march through time, on one mesh."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fe_seepage.analysis._initial import InitialCondition, InitialState
from fe_seepage.analysis._record import Frame, Record
from fe_seepage.errors import ConvergenceError
from fe_seepage.flow._fields import Fields
from fe_seepage.flow._problem import Problem
from fe_seepage.flow._soils import Law
from fe_seepage.flow.edge_scheme._bdf import Bdf2, Step, TimeLevel
from fe_seepage.flow.edge_scheme._steady import Guess
from fe_seepage.flow.edge_scheme._time_stepping import follow, march
from fe_seepage.flow.triangles._fields import read_fields
from fe_seepage.flow.triangles._fringe import IN_TIME
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.meshing._locate import Locator
from fe_seepage.meshing._mesh import Floats, Ints, Mask, Mesh
from fe_seepage.model._boundaries import evaporates
from fe_seepage.model._model import Model, section_of
from fe_seepage.results._ranges import beneath_crust

# States between the saved times that are kept for judging the mesh: from half of this
# number up to it.
_MAX_SNAPSHOTS = 24
# What is rough before this share of the next saved time dies away.
_JUDGED_FROM = 0.02
# Times the volume that rounding hides: the least against which a balance is judged.
_MIN_VOLUME = 1e7
# Of the height: the least range of heads by which steps are judged, with a phreatic
# surface.
_MIN_UNCONFINED_RANGE = 1e-2
# The same without one, where the flow is linear and any range may matter.
_MIN_CONFINED_RANGE = 1e-9
# Of the way to a triangle's centre: enough to put a point on its own face of a wall.
_NUDGE = 1e-6
# A smaller saturation of falling water holds too little to move a water table.
_MIN_FILM = 1e-3

Report = Callable[[str, float], object]
"""Takes a line of progress, and the share of the run that is done."""


@dataclass(frozen=True)
class NodalFrame(Frame):
    pressure: Floats
    """By node."""
    step_error: Floats
    """The estimated error of each node's head that is due to the time steps."""


@dataclass
class Run(Record[NodalFrame]):
    triangles: TriangleNetwork
    start: InitialState
    snapshots: list[tuple[int, Floats]] = field(default_factory=list)
    """At some times between the saved ones: the number of the next, and the nodes'
    pressure heads.
    """
    kept_steps: list[NodalFrame] = field(default_factory=list)
    """Those among which the checks' peaks are sought."""
    ceiling: float = -np.inf
    """The highest head so far in the initial state, or where water enters.

    By the maximum principle no other is higher, though a step may overshoot it where
    the last dry pocket fills.
    """
    most_film: Floats | float = 0.0
    """By node, the greatest saturation of sharp soil in any step."""

    @property
    def mesh(self) -> Mesh:
        """Slit along the walls."""
        return self.triangles.mesh

    @property
    def falling_water(self) -> Mask:
        """The nodes of sharp soil that water has passed through, but never filled."""
        wetted = self.most_film > self.start.film + _MIN_FILM
        return wetted & (self.most_film < 1) & ~self.triangles.network.holds_suction

    @property
    def moist(self) -> Mask:
        """The nodes of sharp soil that have held any water."""
        return np.maximum(self.most_film, self.start.film) > 0

    @property
    def work(self) -> int:
        """Nodes × linear solves."""
        solves = self.frames[-1].iterations if self.frames else 0
        return len(self.mesh.nodes) * max(solves, 1)

    def bounded(self, pressure: Floats, sources: Ints | Mask) -> Floats:
        """Raise the `ceiling` to the heads at some nodes, and keep all under it."""
        elevation = self.triangles.network.elevation
        self.ceiling = float((pressure + elevation)[sources].max(initial=self.ceiling))
        return np.minimum(pressure, np.maximum(self.ceiling - elevation, 0.0))

    def take_in(self, pressure: Floats, evaporating: bool = False) -> None:
        """Widen the ranges by the state at one time, less any dry crust."""
        network = self.triangles.network
        if evaporating or any(map(evaporates, self.model.boundaries)):
            pressure = np.maximum(pressure, beneath_crust(pressure, self._volumes))
        pressure = network.grid.with_bores(pressure)  # the soil's, not the wells'
        wet = (pressure > 0) | network.holds_suction
        heads = (pressure + network.elevation)[wet]
        # Dry sharp soil has no pressure, which is that of its phreatic surface.
        pressure = pressure * wet
        self.ranges = self.ranges.including(heads, pressure)

    def follow_surface(self, film: Floats) -> None:
        """Note where a sharp surface and its films are at the end of a step."""
        edges, full = self.triangles.network.edges, film >= 1
        crossed = full[edges.upper] & ~full[edges.lower] & (edges.law == Law.SHARP)
        self.descended[crossed] = np.minimum(self.descended[crossed], len(self.frames))
        self.most_film = np.maximum(self.most_film, film)

    @cached_property
    def descended(self) -> Floats:
        """By edge: the next saved time when a front first went down it into dry soil.

        It is the time's number, or infinite.
        """
        return np.full(len(self.triangles.network.edges.dz), np.inf)

    def interpolation(self, mesh: Mesh, weights: Floats) -> tuple[Ints, Floats]:
        """Our nodes, and their weights, for points in every triangle of another mesh.

        `weights` (k, 3) are barycentric. Both results have the shape (m, k, 3).
        """
        points = (weights @ mesh.corners).reshape(-1, 2)
        inside = (weights + _NUDGE * (1 / 3 - weights)) @ mesh.corners
        found = self._locator.find(inside.reshape(-1, 2))
        shape = len(mesh.triangles), len(weights), 3
        own_weights = self._locator.barycentric(found, points)
        return self.mesh.triangles[found].reshape(shape), own_weights.reshape(shape)

    @cached_property
    def _volumes(self) -> Floats:
        return self.triangles.network.grid.lumped(np.ones(len(self.mesh.triangles)))

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh, section_of(self.model).tolerance)


@dataclass(frozen=True)
class Runner:
    """Makes the runs of one analysis."""

    model: Model
    initial: InitialCondition
    times: Sequence[float]
    keeps_steps: bool = False
    """Whether the model has checks that could be worst between the saved times."""

    def run(
        self,
        problem: Problem,
        tolerance: float,
        report: Report,
        earlier: Run | None = None,
        peak_times: Sequence[float] = (),
    ) -> Run:
        """A run that chooses its steps, each to a `tolerance`.

        An `earlier` run on any mesh lends its initial state as a guess. The steps are
        as accurate at `peak_times` as at the saved times.
        """
        run, formula = self._started(problem, report, earlier, estimating=True)
        steps = march(formula, _merged(self.times, peak_times), tolerance)
        windows = [(0.0, self.times[-1])] if self.keeps_steps else []
        return self._record(run, formula, steps, report, windows)

    def repeat(
        self,
        problem: Problem,
        ends: Sequence[float],
        report: Report,
        earlier: Run,
        windows: Collection[Sequence[float]],
    ) -> Run:
        """A run whose steps have given `ends`. It keeps those within the `windows`."""
        run, formula = self._started(problem, report, earlier, estimating=False)
        steps = follow(formula, self.times, ends)
        return self._record(run, formula, steps, report, windows)

    def _started(
        self, problem: Problem, report: Report, earlier: Run | None, *, estimating: bool
    ) -> tuple[Run, Bdf2]:
        triangles = TriangleNetwork(problem, transient=True, fringe_share=IN_TIME)
        guess = _guess(earlier, triangles) if earlier and self.initial.steady else None
        start = self.initial.on(
            triangles, lambda text: report(f"initial state, {text}", 0.0), guess
        )
        run = Run(self.model, triangles, start)
        holds_water = (start.film > _MIN_FILM) | triangles.network.holds_suction
        run.take_in(run.bounded(start.pressure, holds_water))
        formula = Bdf2(
            triangles.network,
            start.pressure,
            start.film,
            self._head_range(run),
            estimating=estimating,
        )
        if self.times[0] == 0:
            run.frames.append(_frame(formula, formula.start, start.fields()))
        # Any other initial state need not agree with the boundaries.
        if self.keeps_steps and self.initial.steady:
            run.kept_steps.append(_frame(formula, formula.start, start.fields()))
        return run, formula

    def _record(
        self,
        run: Run,
        formula: Bdf2,
        steps: Iterator[Step],
        report: Report,
        windows: Collection[Sequence[float]],
    ) -> Run:
        stride, curves = 1, run.triangles.network.soils.curves
        patches, estimating = run.triangles.network.grid.patches, formula.estimating
        try:
            for step in steps:
                level, next_saved = step.level, self.times[len(run.frames)]
                time, saved = level.time, level.time == next_saved
                report(f"time {time:.4g}", time / self.times[-1])
                run.ends.append(time)
                drawn = step.solution.system.source < 0
                entering = patches.node[step.solution.patch_inflows > 0]
                pressure = run.bounded(level.pressure, entering)
                run.take_in(pressure, bool(curves and drawn.any()))
                if estimating and run.triangles.network.soils.sharp.any():
                    run.follow_surface(step.solution.evaluation.state.film)
                kept = any(first <= time <= last for first, *_, last in windows)
                if saved or kept:
                    fields = read_fields(run.triangles, step.solution)
                    ceiling = np.maximum(run.ceiling, fields.mesh.corners[:, :, 1])
                    fields = replace(fields, head=np.minimum(fields.head, ceiling))
                    frame = _frame(formula, level, fields)
                if kept:
                    run.kept_steps.append(frame)
                if saved:
                    run.frames.append(frame)
                elif len(run.ends) % stride == 0 and time > _JUDGED_FROM * next_saved:
                    run.snapshots.append((len(run.frames), level.pressure))
                    if len(run.snapshots) == _MAX_SNAPSHOTS:
                        run.snapshots, stride = run.snapshots[1::2], 2 * stride
        except ConvergenceError as error:
            run.failure = error
        return run

    def _head_range(self, run: Run) -> float:
        """That of the initial state. It is never zero, and steps widen it."""
        unconfined = self.model.unconfined
        least = _MIN_UNCONFINED_RANGE if unconfined else _MIN_CONFINED_RANGE
        lowest, highest = run.ranges.head
        return max(highest - lowest, least * run.triangles.network.height)


def _merged(saved: Sequence[float], others: Sequence[float]) -> list[float]:
    """Both sets of times in order, less any other that is within rounding of one."""
    times = list(saved)
    for time in others:
        if not np.isclose(time, times, rtol=1e-8, atol=0).any():
            times.append(time)
    return sorted(times)


def _guess(earlier: Run, triangles: TriangleNetwork) -> Guess:
    nodes, weights = earlier.interpolation(triangles.mesh, np.eye(3))
    pressure = np.sum(earlier.start.pressure[nodes] * weights, axis=2)
    # By the geometric mean, halfway from wet to dry is dry.
    film = np.prod(earlier.start.film[nodes] ** weights, axis=2)
    return Guess(triangles.network.nodal(pressure), triangles.network.nodal(film))


def _frame(formula: Bdf2, level: TimeLevel, fields: Fields) -> NodalFrame:
    change = level.water - formula.start.water
    moved = max(level.exchanged, np.abs(change).sum(), _MIN_VOLUME * formula.rounding)
    gap = abs(level.volumes.sum() - change.sum())
    if fields.surface_flows is not None:
        volumes = np.zeros_like(fields.surface_flows) + level.surface_volumes
        fields = replace(fields, surface_volumes=volumes)
    # In bone-dry soil the estimate is only rounding. A head that has not moved is
    # right.
    moved_by = np.abs(level.pressure - formula.start.pressure)
    return NodalFrame(
        level.time,
        fields,
        level.volumes,
        stored=float(change.sum()),
        water_balance=float(gap / moved) if gap else 0.0,
        iterations=len(formula.newton.history),
        pressure=level.pressure,
        step_error=np.minimum(np.abs(level.head_error), moved_by),
    )
