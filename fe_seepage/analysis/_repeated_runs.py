"""Adaptive transient analysis: a coarse run, and the same with everything halved.

The mesh and the steps are adapted on coarse runs, which are cheap. When one looks good
enough, it is repeated with every side and every step halved. That run is the answer,
and the difference between the two gives its error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fe_seepage.analysis._adapt import Criterion, Quantity
from fe_seepage.analysis._goals import comparison_factor
from fe_seepage.analysis._march import Run, Runner
from fe_seepage.analysis._next_run import (
    Planner,
    TransientLevel,
    TransientStart,
    has_sharp_surface,
)
from fe_seepage.analysis._peaks import (
    checks_with_peaks,
    nearest_steps,
    peak_windows,
    peaks_within,
)
from fe_seepage.analysis._settings import Settings
from fe_seepage.analysis._thinning import thinned
from fe_seepage.analysis._transient_error import CheckGoal, RunErrors
from fe_seepage.analysis._transient_mesh import (
    GRADING,
    first_rows,
    halved_where_moist,
    has_level_layers,
)
from fe_seepage.discretise._corners import (
    unresolvable_corners,
    with_literal_corners,
    with_sealed_corners,
)
from fe_seepage.discretise._problem import conditions_of, discretise
from fe_seepage.flow._conditions import Condition
from fe_seepage.flow._problem import Problem
from fe_seepage.flow.edge_scheme._time_stepping import halved
from fe_seepage.meshing._mesh import Mesh
from fe_seepage.model._boundaries import Boundary
from fe_seepage.model._model import Model

# The error of the halved run over the difference of the two. It is a third at second
# order, which wetting fronts fall short of.
_CURVE_FACTOR = 0.6
# Much of a confined flow's error comes from the ends of walls and floors.
_CONFINED_FACTOR = 0.8
# A sharp surface is of first order.
_SHARP_FACTOR = 1.0
# The tolerance of a coarse run's steps at first, over rtol.
_SMOOTH_STEPS = 2.0
# Sharp soil's nodes fill one by one, which a step's estimate mistakes for error.
_SHARP_STEPS = 3.0
# Of rtol: the error that thinning a long time series may cause.
_THINNING = 0.03
# Coarse runs that may go by without being halved.
_MAX_FORECASTS = 5


@dataclass(frozen=True)
class TransientAnalysis:
    runner: Runner
    settings: Settings

    @property
    def model(self) -> Model:
        return self.runner.model

    def first_mesh(self) -> TransientStart:
        model, settings = self.model, self.settings
        if model.mesh is None and settings.mesh_size is None:
            settings.progress("meshing")
            mesh = first_rows(model, self._vertical)
        else:
            mesh = settings.first_mesh(model, GRADING, int(settings.refining))
        per_rtol = _SHARP_STEPS if has_sharp_surface(model) else _SMOOTH_STEPS
        return TransientStart(mesh, per_rtol * settings.rtol)

    def solve(self, start: TransientStart, number: int) -> TransientLevel:
        report = self.settings.reporter(start.mesh, number)
        problem = self._problem(start.mesh)
        coarse = self.runner.run(
            problem, start.tolerance, report, start.earlier, start.peak_times
        )
        level = TransientLevel(start, coarse, coarse)
        if coarse.failure:
            return level
        if number <= _MAX_FORECASTS:
            changes = self._changes_of_checks(level) if number == 2 else []
            if better := self._planner.from_forecast(level, changes):
                return replace(level, next_start=better)
        return self._compared(level, number)

    def estimate(self, level: TransientLevel) -> list[Criterion]:
        if level.errors is None:
            return [Criterion(Quantity.HEADS, math.inf, self.settings.rtol)]
        return level.errors.criteria

    def refine(
        self, level: TransientLevel, history: Sequence[Sequence[Criterion]]
    ) -> TransientStart | None:
        if level.errors is None:
            return level.next_start
        return self._planner.after_pair(level, level.errors, history)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.model, self.settings, self._factor, self._vertical)

    @cached_property
    def _vertical(self) -> bool:
        """Whether the flow is in one dimension."""
        return self.runner.initial.level and has_level_layers(self.model)

    @cached_property
    def _boundaries(self) -> list[Boundary]:
        return thinned(self.model, self.runner.times, _THINNING * self.settings.rtol)

    @cached_property
    def _conditions(self) -> tuple[Condition, ...]:
        return conditions_of(self.model, self._boundaries)

    def _errors(self, run: Run, other: Run, factor: float) -> RunErrors:
        exact = self._boundaries == list(self.model.boundaries)
        shared = 0.0 if exact else _THINNING * self.settings.rtol
        return RunErrors(self.model, self.settings, run, other, factor, shared)

    def _problem(self, mesh: Mesh, corners: Callable = with_literal_corners) -> Problem:
        problem = replace(discretise(self.model, mesh), conditions=self._conditions)
        return corners(self.model, problem) if self.settings.refining else problem

    @property
    def _factor(self) -> float:
        usual = _CURVE_FACTOR if self.model.unconfined else _CONFINED_FACTOR
        if has_sharp_surface(self.model):
            usual = _SHARP_FACTOR
        return comparison_factor(self.model, usual, 2)

    def _compared(self, level: TransientLevel, number: int) -> TransientLevel:
        """The level with its halved run, and the errors that this shows."""
        model, coarse, mesh = self.model, level.coarse, level.start.mesh
        finer = halved_where_moist(coarse)
        report = self.settings.reporter(finer, number)
        windows = peak_windows(coarse)
        fine = self.runner.repeat(
            self._problem(finer), halved(coarse.ends), report, coarse, windows.values()
        )
        if not self.settings.refining:
            coarse.peaks = peaks_within(coarse, windows)
            if fine.failure:
                return level
            fine.peaks = nearest_steps(fine, coarse.peaks)
            return replace(level, errors=self._errors(coarse, fine, 1 + self._factor))
        if fine.failure:
            return replace(level, answer=fine)
        fine.peaks = peaks_within(fine, windows)
        coarse.peaks = nearest_steps(coarse, fine.peaks)
        errors = self._errors(fine, coarse, self._factor)
        if len(unresolvable_corners(model)):
            problem = self._problem(mesh, with_sealed_corners)
            sealed = self.runner.repeat(
                problem, coarse.ends, report, coarse, windows.values()
            )
            if sealed.failure:
                return replace(level, answer=fine)
            sealed.peaks = nearest_steps(sealed, fine.peaks)
            errors = errors.with_sealed(sealed)
        return replace(level, answer=fine, errors=errors)

    def _changes_of_checks(self, level: TransientLevel) -> list[CheckGoal]:
        """Since the coarse run before, unless a halved run has judged them.

        Values that are only read, as at a piezometer, improve with the heads.
        """
        earlier = level.start.earlier
        judged = {check.name for check in checks_with_peaks(self.model)}
        if earlier is None or earlier.peaks or not judged:
            return []
        goals = self._errors(level.coarse, earlier, self._factor).goals
        return [goal for goal in goals if goal.criterion.name in judged]
