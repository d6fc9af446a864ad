"""Adaptive analysis of saturated flow in time, with high-order elements.

Checks rest on gradients and on heads beside corners, where linear elements gain a digit
only at great cost. As in steady flow, the answer is judged against elements one order
lower on the same mesh.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fe_seepage.analysis._adapt import Criterion, has_stalled
from fe_seepage.analysis._goals import Goal, comparison_factor, head_goal, point_goal
from fe_seepage.analysis._head_error import HeadDifference
from fe_seepage.analysis._initial import InitialCondition
from fe_seepage.analysis._modal_runs import ModalRun, step_times, with_search_steps
from fe_seepage.analysis._peaks import checks_with_peaks
from fe_seepage.analysis._record import Frame, Record
from fe_seepage.analysis._saturated import is_linear
from fe_seepage.analysis._saturated_sizing import Shrinking, indicators_of
from fe_seepage.analysis._settings import Settings
from fe_seepage.analysis._skins import SMALL_JUMP, Skins
from fe_seepage.analysis._transient_error import RunErrors
from fe_seepage.discretise._corners import (
    unresolvable_corners,
    with_literal_corners,
    with_sealed_corners,
)
from fe_seepage.discretise._problem import conditions_of, discretise
from fe_seepage.flow._conditions import Condition, Robin
from fe_seepage.flow._fields import Fields
from fe_seepage.flow._lagrange import lagrange
from fe_seepage.flow._problem import Problem
from fe_seepage.flow.saturated._head import HeadSolver
from fe_seepage.flow.saturated._loading import Loading
from fe_seepage.flow.saturated._open_sides import OpenSides
from fe_seepage.flow.saturated._response import Response
from fe_seepage.meshing._anisotropic import refined_anisotropically, surplus_metric
from fe_seepage.meshing._generate import Grading, generate_in_rows
from fe_seepage.meshing._mesh import Floats, Mesh
from fe_seepage.model._model import Model, tensors_of
from fe_seepage.results._flow_field import FlowField
from fe_seepage.results.checks._wells import well_names

# With quartic elements the first mesh often suffices, and with cubic ones seldom.
_ORDER = 4
_GRADING = Grading(across=1.5, growth=0.6, corner_error=1e-3, monotone=False)
_IN_ROWS = replace(_GRADING, corner_error=1e-2, squares=150)
# Rows pay if the elements on a boundary are this many times too thick for its skin.
_ROWS_FROM = 4.0
# The error over the difference from cubic elements. This is its value in theory beside
# a wall's tip; where the head is smooth it is far less.
_FACTOR = 1.3
# Of rtol: the error that reducing the modes may leave.
_MODES_SHARE = 2e-3
# Of the height: a difference of given heads that is only rounding.
_ROUNDING = 1e-9

_MAX_MESHES = 12
# With eight unknowns to each, and a factorisation for each shift, more would take
# gigabytes.
_MAX_TRIANGLES = 40_000
# It has stalled if the errors keep this share over this many meshes.
_STALLED, _STALLED_MESHES = 0.8, 3
# The most times at which one check's error guides the next mesh.
_MAX_FRAMES = 3


@dataclass(frozen=True)
class ModalLevel:
    mesh: Mesh
    """Not slit."""
    answer: Record[Frame]
    errors: RunErrors
    solvers: tuple[HeadSolver, HeadSolver]
    """For the adjoints, with the higher order first."""


@dataclass(frozen=True)
class ModalAnalysis:
    model: Model
    initial: InitialCondition
    times: Sequence[float]
    settings: Settings

    @property
    def suits(self) -> bool:
        """Whether the flow is linear, has checks or wells, and no head jumps.

        High-order elements overshoot beside a jump, and the edge scheme never does.
        """
        model = self.model
        if not (is_linear(model) and self.settings.refining and self.times[-1] > 0):
            return False
        if any(isinstance(one, Robin) and one.one_way for one in self._conditions):
            return False
        signed = bool(model.checks or well_names(model))
        return signed and not self._skins.sudden and self._starts_smoothly()

    def _starts_smoothly(self) -> bool:
        if self.initial.steady or self.initial.may_jump:
            return self.initial.steady
        open_sides = OpenSides.of(discretise(self.model, self._first_mesh))
        solver = HeadSolver(open_sides, order=1)
        start = self.initial.saturated(solver)
        assert start is not None
        jumps = open_sides.heads[solver.given_rows] - start[solver.given_dofs]
        rounding = _ROUNDING * solver.problem.height
        return bool(np.all(np.abs(jumps) <= SMALL_JUMP * np.ptp(start) + rounding))

    @cached_property
    def _conditions(self) -> tuple[Condition, ...]:
        return conditions_of(self.model, self.model.boundaries)

    @cached_property
    def _loading(self) -> Loading:
        times = step_times(self._conditions, self.times)
        if checks_with_peaks(self.model):
            times = with_search_steps(times, self.initial.steady)
        return Loading.of(self._conditions, times)

    @cached_property
    def _skins(self) -> Skins:
        return Skins(self.model, self._conditions, self._loading, self.times)

    @cached_property
    def _first_mesh(self) -> Mesh:
        """Round a well, thin columns do the work of a whole screen of small cells."""
        if self._is_free and self.model.axisymmetric:
            return generate_in_rows(self.model, _IN_ROWS)
        return self.settings.first_mesh(self.model, _GRADING)

    @property
    def _is_free(self) -> bool:
        return self.model.mesh is None and self.settings.mesh_size is None

    def first_mesh(self) -> Mesh:
        """Flat elements need a mesh in rows, which otherwise costs twice as much."""
        mesh, skins = self._first_mesh, self._skins
        if self._is_free and len(skins.too_thick(mesh, _ROWS_FROM)):
            mesh = generate_in_rows(self.model, _IN_ROWS)
        return skins.lined(mesh)

    def solve(self, mesh: Mesh, number: int) -> ModalLevel:
        model, report = self.model, self.settings.reporter(mesh, number)
        report("solving")
        problem = discretise(model, mesh)
        run, other = (
            self._run(with_literal_corners(model, problem, order), order)
            for order in (_ORDER, _ORDER - 1)
        )
        report("seeking the worst times")
        saved = np.searchsorted(self._loading.times, self.times).tolist()
        worst = run.worst_steps()
        peaks = {name: step for name, step in worst.items() if step not in saved}
        answer = run.record(saved, peaks)
        errors = RunErrors(
            model,
            self.settings,
            answer,
            other.record(saved, peaks),
            comparison_factor(model, _FACTOR, (_ORDER / (_ORDER - 1)) ** 2),
            shared=run.response.error,
        )
        if len(unresolvable_corners(model)):
            sealed = self._run(with_sealed_corners(model, problem), _ORDER - 1)
            errors = errors.with_sealed(sealed.record(saved, peaks))
        solvers = run.response.slowest, other.response.slowest
        return ModalLevel(mesh, answer, errors, solvers)

    def _run(self, problem: Problem, order: int) -> ModalRun:
        solver = HeadSolver(OpenSides.of(problem), order)
        start = self.initial.saturated(solver)
        tolerance = _MODES_SHARE * self.settings.rtol
        response = Response(solver, self._loading, start, tolerance)
        return ModalRun(self.model, response, self.initial.steady)

    def estimate(self, level: ModalLevel) -> list[Criterion]:
        return level.errors.criteria

    def refine(
        self, level: ModalLevel, history: Sequence[Sequence[Criterion]]
    ) -> Mesh | None:
        if (
            has_stalled(history, _STALLED_MESHES, _STALLED)
            or len(history) == _MAX_MESHES
        ):
            return None
        model, mesh = self.model, level.mesh
        pieces = np.zeros(mesh.triangles.shape)
        at_corners = np.full(len(mesh.nodes), np.inf)
        for goal, fields in self._goals(level.errors):
            indicators = indicators_of(model, goal, level.solvers, fields)
            shrinking = Shrinking(model, mesh, _ORDER, indicators)
            by_side = _roughness(fields[0]) / shrinking.if_smooth[:, None]
            pieces = np.maximum(pieces, by_side)
            at_corners = np.minimum(at_corners, shrinking.at_corners)
        metric = surplus_metric(mesh, pieces**2)
        finer, _ = refined_anisotropically(
            mesh, tensors_of(model), at_corners, metric=metric
        )
        grown = len(mesh.triangles) < len(finer.triangles) <= _MAX_TRIANGLES
        return finer if grown else None

    def _goals(self, errors: RunErrors) -> list[tuple[Goal, tuple[Fields, Fields]]]:
        """Each goal that is not met, with the two solutions at a time of that."""
        model, goals = self.model, []
        frames = zip(errors.run.stated_frames, errors.other.stated_frames, strict=True)
        pairs = [(own.fields, other.fields) for own, other in frames]
        criterion = errors.head_criterion
        if criterion.reducible:
            per_length = errors.factor / errors.run.ranges.scale(model)
            for number in np.argsort(-errors.heads)[:_MAX_FRAMES]:
                if errors.heads[number] > criterion.target:
                    difference = HeadDifference.of(model, *pairs[number])
                    mesh = pairs[number][0].mesh
                    goal = head_goal(criterion, difference, mesh, per_length)
                    goals.append((goal, pairs[number]))
        for check in errors.goals:
            if not check.criterion.reducible:
                continue
            for number in check.frames[:_MAX_FRAMES]:
                own = pairs[number][0]
                flow = FlowField(model, own, None, errors.comparisons[number])
                goal = point_goal(check.criterion, flow, check.points)
                goals.append((goal, pairs[number]))
        return goals


def _roughness(fields: Fields) -> Floats:
    """(m, 3): from 0 to 1, how much each side needs cutting, beside the other two.

    It is read from the top-degree term of the head along the side. In a thin layer that
    has not yet drained, only the sides across it are rough.
    """
    order = fields.order
    along = fields.head[:, lagrange(order).side_points]
    top = np.abs(np.diff(along, n=order, axis=2))[:, :, 0] + np.finfo(float).tiny
    return (top / top.max(axis=1, keepdims=True)) ** (1 / order)
