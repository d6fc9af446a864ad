"""The mesh and the steps of a transient analysis's next coarse run, within a budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fe_seepage.analysis._adapt import Criterion, has_stalled
from fe_seepage.analysis._march import Run
from fe_seepage.analysis._peaks import (
    checks_with_peaks,
    times_around_peaks,
)
from fe_seepage.analysis._settings import Settings
from fe_seepage.analysis._transient_error import CheckGoal, RunErrors
from fe_seepage.analysis._transient_sizing import (
    MeshIndicators,
    step_error,
)
from fe_seepage.analysis._warnings import DRIEST
from fe_seepage.meshing._mesh import MAX_ELEMENTS, Mesh
from fe_seepage.model._model import Model

# The default rtol.
SMOOTH_RTOL = 5e-3
# The same with a sharp surface, which converges more slowly.
SHARP_RTOL = 1e-2

# The difference of two runs, over the coarser one's typical surplus.
_PER_SURPLUS = 0.6
# The same over the error of its steps, of which halving leaves a quarter.
_PER_STEP_ERROR = 0.75
# Of the tolerance: the error aimed at, so that one round is usually enough.
_AIM = 0.6
# The same after a pair with a sharp surface, whose work grows as the cube of the gain.
_SHARP_AIM = 0.78
# The part of the aim that is left to the steps.
_STEP_SHARE = 0.5
# A run is halved if its error is forecast to be within this share of the tolerance. A
# halved run that just misses costs far more than another coarse one.
_FORECAST_MARGIN = 0.85
# The same for the first mesh, whose halving costs little: with retention curves and
# with a sharp surface. Their forecasts are often that much too high.
_FIRST_CURVE_MARGIN, _FIRST_SHARP_MARGIN = 1.6, 2.0
# Of a check's change between two coarse runs: the error expected of the halved run.
_LEFT_OF_CHANGE = 0.5
# The least factor by which a round sets out to reduce an error: less is not worth one.
_MIN_GAIN = 1.6
# The greatest, since more cannot be foreseen.
_MAX_GAIN = 16.0
# The same for the error of the steps.
_MAX_STEP_GAIN = 6.0
# Of the tolerance: an error that is not worth reducing, even for the sake of a check.
_NEGLIGIBLE = 1e-3
# With heads this many times their tolerance out, a check's error says nothing more.
_FAR_OUT = 10.0
# A check that errs this many times more than the heads has a cause near its points.
_LOCAL_CAUSE = 10.0
# Coarse runs in all.
_MAX_ROUNDS = 10
# Nodes × linear solves allowed in all the runs at the default rtol: a few minutes.
_MAX_WORK = 1.5e8
# The work of a pair of runs over the coarse one: four times the nodes, and twice
# the steps.
_PAIR_WORK = 9.0
# Linear solves that take as long as the search for one check's worst time.
_SEARCH_WORK = 300
# The work of a run grows as this power of its nodes, since fronts need more steps too.
_WORK_POWER = 1.3
# Refinement has stalled if every error keeps this share over this many pairs of runs.
# One is too few, since a sharp surface's error swings as it passes rows of nodes.
_STALLED, _STALLED_PAIRS = 0.85, 2
# Of the work allowed: until this is spent, another try costs too little to forgo.
_CHEAP = 0.1
# If two runs differ by this many times what the surplus explains, it missed a cause.
_UNEXPLAINED = 1.5
# The mesh is then also halved wherever they differ by this share of that difference.
_NEAR_PEAK = 0.75
# The least factor on the nodes for which a halved run is worth making again.
_GROWTH_AFTER_PAIR = 1.35
# While any work remains, errors within this factor of their tolerances are worth a pair
# with this factor more nodes, whatever it costs.
_LAST_GROWTH = 2.0


@dataclass(frozen=True)
class TransientStart:
    mesh: Mesh
    """Of the coarse run; not slit."""
    tolerance: float
    """Of each of its steps."""
    earlier: Run | None = None
    peak_times: tuple[float, ...] = ()
    """Around those at which checks were worst, between the saved times."""
    spent: float = 0.0
    """The work of all the runs before."""


@dataclass(frozen=True)
class TransientLevel:
    start: TransientStart
    coarse: Run
    answer: Run
    """The halved run, unless there is none or the mesh is to be kept."""
    errors: RunErrors | None = None
    """None if a run failed, or if the coarse one was not worth halving."""
    next_start: TransientStart | None = None
    """What to try in that last case."""

    @property
    def spent(self) -> float:
        """The work of all the runs so far."""
        of_halved = 0 if self.answer is self.coarse else self.answer.work
        searches = len(checks_with_peaks(self.answer.model)) if self.errors else 0
        of_checks = _SEARCH_WORK * searches * len(self.answer.mesh.nodes)
        return self.start.spent + self.coarse.work + of_halved + of_checks


@dataclass(frozen=True)
class Planner:
    model: Model
    settings: Settings
    factor: float
    """The error of a halved run's heads, over their difference from the coarse run."""
    vertical: bool
    """Whether the flow is in one dimension."""

    def from_forecast(
        self, level: TransientLevel, changes: list[CheckGoal]
    ) -> TransientStart | None:
        """A better start, if the coarse run shows that its halving would not do.

        `changes` are those of the checks since the coarse run before.
        """
        coarse, rtol = level.coarse, self.settings.rtol
        of_steps = _PER_STEP_ERROR * step_error(coarse)
        if not self.settings.refining:
            allowed = (
                _AIM * _STEP_SHARE * rtol * self._scale(coarse) / (1 + self.factor)
            )
            if of_steps <= _FORECAST_MARGIN * allowed:
                return None
            tolerance = _tightened(level.start.tolerance, of_steps / allowed)
            return TransientStart(
                level.start.mesh, tolerance, coarse, spent=level.spent
            )
        indicators = MeshIndicators.of(coarse, vertical=self.vertical)
        of_mesh = _PER_SURPLUS * indicators.typical()
        allowed = rtol * self._scale(coarse) / self.factor
        if of_mesh > _FORECAST_MARGIN * allowed and self.model.unconfined:
            # A front that the mesh smears makes the steps look worse than they are.
            of_steps = 0.0
        difference = max(of_mesh, of_steps)
        good = difference <= self._margin(level.start) * allowed
        for goal in changes:
            ratio = _LEFT_OF_CHANGE * goal.criterion.error_ratio
            if ratio > 1:
                indicators = _finer_for(indicators, goal, _limited(ratio / _AIM))
        if good and not indicators.halved.any():
            return None
        if good:
            mesh = indicators.refined(math.inf)
            return replace(level.start, mesh=mesh, earlier=coarse, spent=level.spent)
        gain = difference / (_AIM * allowed)
        return self._refined_start(level, indicators, difference, of_steps, gain)

    def after_pair(
        self,
        level: TransientLevel,
        errors: RunErrors,
        history: Sequence[Sequence[Criterion]],
    ) -> TransientStart | None:
        """A start that should meet the tolerances; None at a limit."""
        if not self.settings.refining or len(history) == _MAX_ROUNDS:
            return None
        reducible = any(criterion.reducible for criterion in history[-1])
        if not reducible or _is_overdrawn(level.answer):
            return None
        pairs = [one for one in history if math.isfinite(one[0].error)]
        costly = level.spent > _CHEAP * self._most_work
        if costly and has_stalled(pairs, _STALLED_PAIRS, _STALLED):
            return None
        indicators = MeshIndicators.of(
            level.coarse, level.answer, vertical=self.vertical
        ).weighted_by(errors.heads)
        aim = _SHARP_AIM if has_sharp_surface(self.model) else _AIM
        gain = errors.head_criterion.error_ratio / aim
        heads_near_enough = errors.head_criterion.error_ratio < _FAR_OUT
        for goal in errors.goals:
            if goal.criterion.reducible and heads_near_enough:
                wanted = _limited(goal.criterion.error_ratio / _AIM)
                indicators = _finer_for(indicators, goal, wanted)
                if goal.criterion.error < _LOCAL_CAUSE * errors.head_criterion.error:
                    gain = max(gain, math.sqrt(wanted))
        difference = errors.heads.max() * self._scale(level.answer) / errors.factor
        of_steps = _PER_STEP_ERROR * step_error(level.coarse)
        if errors.head_criterion.reducible and has_stalled(pairs, 1, _STALLED):
            indicators = indicators.only_where_apart(level.answer)
        elif errors.head_criterion.reducible:
            indicators = indicators.finer_across_skins(level.answer, difference)
        return self._refined_start(level, indicators, difference, of_steps, gain)

    def _scale(self, run: Run) -> float:
        return run.ranges.scale(self.model)

    def _margin(self, start: TransientStart) -> float:
        if start.earlier or not self.model.unconfined:
            return _FORECAST_MARGIN
        sharp = has_sharp_surface(self.model)
        return _FIRST_SHARP_MARGIN if sharp else _FIRST_CURVE_MARGIN

    def _refined_start(
        self,
        level: TransientLevel,
        indicators: MeshIndicators,
        difference: float,
        of_steps: float,
        gain: float,
    ) -> TransientStart | None:
        """The start that should divide a `difference` of heads by a `gain`.

        `of_steps` is its part that is due to the steps. None if nothing that would help
        can be afforded.
        """
        coarse, start = level.coarse, level.start
        least = _NEGLIGIBLE * self.settings.rtol * self._scale(coarse)
        wanted = max(difference / max(gain, _MIN_GAIN), least)
        tolerance = _tightened(start.tolerance, of_steps / (_STEP_SHARE * wanted))
        typical = indicators.typical()
        # The surplus is taken at its word, unless the difference is more than it and
        # the steps explain.
        of_mesh = max(difference - of_steps, _PER_SURPLUS * typical, wanted)
        if level.errors and of_mesh > _UNEXPLAINED * _PER_SURPLUS * typical:
            gap = max(_NEAR_PEAK * difference, wanted)
            indicators = indicators.finer_where_apart(level.answer, gap)
            indicators = indicators.finer_where_falling()
            of_mesh = math.sqrt(of_mesh * max(_PER_SURPLUS * typical, wanted))
        allowed = max(typical * wanted / of_mesh, least)

        # If a halved run has fallen short, the surplus has missed something.
        least_growth = _GROWTH_AFTER_PAIR if level.errors and of_mesh > wanted else 1.0
        work = coarse.work * (start.tolerance / tolerance) ** (1 / 3)
        remaining = max(self._most_work - level.spent, 0.0)
        affordable = remaining / (_PAIR_WORK * work)
        most_growth = affordable ** (1 / _WORK_POWER)
        if remaining and level.errors:
            worst = max(one.error_ratio for one in level.errors.criteria)
            most_growth = max(most_growth, _LAST_GROWTH * (worst < _LAST_GROWTH))
        most_growth = min(most_growth, MAX_ELEMENTS / 4 / len(start.mesh.triangles))
        if most_growth < least_growth:
            return None
        mesh = indicators.refined_within(allowed, least_growth, most_growth)
        if mesh is None:
            return None
        helps = len(mesh.nodes) > len(start.mesh.nodes) or tolerance < start.tolerance
        peak_times = times_around_peaks(level.answer) or start.peak_times
        refined = TransientStart(mesh, tolerance, coarse, peak_times, level.spent)
        return refined if helps else None

    @property
    def _most_work(self) -> float:
        work = _MAX_WORK * max(SMOOTH_RTOL / self.settings.rtol, 1.0) ** 2
        # Confined flow is twice as quick.
        return work if self.model.unconfined else 2 * work


def has_sharp_surface(model: Model) -> bool:
    unconfined = isinstance(model, Model) and model.unconfined
    return unconfined and any(soil.retention is None for soil in model.materials)


def _is_overdrawn(run: Run) -> bool:
    """Whether a given outflow is more than the soil can supply, which no mesh mends."""
    least = min(frame.pressure.min() for frame in run.frames)
    too_dry = least * run.model.units.metres < -DRIEST
    return run.model.unconfined and too_dry and least < run.ranges.pressure[0]


def _finer_for(
    indicators: MeshIndicators, goal: CheckGoal, gain: float
) -> MeshIndicators:
    """Near its points a check may rest on gradients, which are of first order.

    What is amiss further off is mended with the heads.
    """
    return indicators.finer_near(goal.points, goal.frames, min(gain**1.5, _MAX_GAIN))


def _limited(gain: float) -> float:
    return min(max(gain, _MIN_GAIN), _MAX_GAIN)


def _tightened(tolerance: float, gain: float) -> float:
    """The local error goes as the cube of the steps, and the global as the square."""
    return tolerance / min(max(gain, 1.0), _MAX_STEP_GAIN) ** 1.5
