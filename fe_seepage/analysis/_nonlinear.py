"""Adaptive analysis of steady flow with the edge scheme.

A *base* mesh is refined, each from the solution on the one before, until its indicators
promise that its uniform halving will be accurate enough. That is then solved too. It is
the answer, and its difference from the base measures the errors (Richardson, 1911).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fe_seepage.analysis._adapt import Criterion, Quantity, adapt, has_stalled
from fe_seepage.analysis._discharge_error import DischargeHistory
from fe_seepage.analysis._goals import (
    Answer,
    Assessment,
    Goal,
    comparison_factor,
    relative_gap,
)
from fe_seepage.analysis._layouts import InRows, Unstructured, layout_for
from fe_seepage.analysis._settings import Settings
from fe_seepage.analysis._sizing import Marks, PhreaticSizes, after_halving
from fe_seepage.analysis._steady_flow import (
    SteadyFlow,
    can_be_halved,
    halved_mesh,
    merged,
    state_of,
    steady_flow,
)
from fe_seepage.discretise._corners import (
    near_unresolvable,
    unresolvable_corners,
    with_literal_corners,
    with_sealed_corners,
)
from fe_seepage.flow._fields import Comparison
from fe_seepage.flow.triangles._indicators import Defects, Indicators
from fe_seepage.meshing._mesh import Floats, Mesh
from fe_seepage.model._model import Model

# Base nodes from which a cold start takes longer than first adapting a coarser mesh.
_COLD_START_LIMIT = 2500

_MAX_MESHES = 14
# Refinement stops past this many base nodes, since the next mesh could take minutes.
_MAX_NODES = 55_000
# It has stalled if the errors keep this share over this many meshes.
_STALLED, _STALLED_MESHES = 0.85, 3
# Up to this many base nodes, another try costs too little to forgo.
_CHEAP_NODES = 15_000
# The most by which one step sets out to cut an error: as far as sizes may shrink, and
# then less, if that mesh would be too large to halve.
_REDUCTIONS = 8.0, 1.5
# By which a triangle on the phreatic line may exceed the size wanted for the drawing.
_PHREATIC_SLACK = 2.5
# The halved mesh's error over its difference from the base: 1 if the error is of first
# order, as at a sharp surface and in gradients, and a quarter more since that does not
# hold exactly.
_FACTOR = 1.25
# Of the discharge's error: a flow in and out at one node that is taken for its cause.
_NOTABLE_REVERSAL = 0.3


@dataclass(frozen=True)
class NonlinearStart:
    mesh: Mesh
    """The base mesh, not slit."""
    state: Floats | None = None
    """See `state_of`."""
    iterations: int = 0
    """Linear solves so far."""
    history: DischargeHistory = field(default_factory=DischargeHistory)
    last: bool = False
    """Whether refinement has reached a limit, so the mesh must be halved as it is."""


@dataclass(frozen=True)
class NonlinearLevel:
    base: SteadyFlow
    sealed: SteadyFlow | None
    """The same with its unresolvable corners sealed, if it has any."""
    defects: Defects
    of_discharge: Indicators
    """What halving the base should leave of the discharge's relative error."""
    phreatic: PhreaticSizes
    history: DischargeHistory
    iterations: int
    criteria: list[Criterion]
    """The discharge's comes first."""
    marking: list[Indicators]
    """For each criterion that guides refinement, its error over its target."""
    answer: Answer | None = None
    """None until the mesh has been halved."""


@dataclass(frozen=True)
class NonlinearAnalysis:
    model: Model
    settings: Settings

    @cached_property
    def layout(self) -> Unstructured | InRows:
        return layout_for(self.model, self.settings)

    def first_mesh(self) -> NonlinearStart:
        mesh = self.layout.first_mesh(self.settings)
        if self.settings.mesh_size is None or len(mesh.nodes) <= _COLD_START_LIMIT:
            return NonlinearStart(mesh)
        uncapped = replace(self, settings=replace(self.settings, mesh_size=None))
        coarse = adapt(uncapped).level
        mesh, state = merged(self.model, coarse.base.fields, mesh)
        return NonlinearStart(mesh, state, coarse.iterations)

    def solve(self, start: NonlinearStart, number: int) -> NonlinearLevel:
        report = self.settings.reporter(start.mesh, number)
        problem, sealed = self.layout.problem(start.mesh), None
        base = steady_flow(
            with_literal_corners(self.model, problem), start.state, report
        )
        if len(unresolvable_corners(self.model)):
            problem = with_sealed_corners(self.model, problem)
            sealed = steady_flow(problem, state_of(base.fields), report)
        level = self._indicated(start, base, sealed)
        promising = not any(criterion.reducible for criterion in level.criteria)
        return self._compared(level, number) if promising or start.last else level

    def _indicated(
        self, start: NonlinearStart, base: SteadyFlow, sealed: SteadyFlow | None
    ) -> NonlinearLevel:
        """The level, with what the base's indicators promise for its halving."""
        model, rtol, fields = self.model, self.settings.rtol, base.fields
        defects = Defects(base.triangles, base.solution, fields)
        of_discharge = defects.of_discharge()
        of_energy = defects.of_energy(~near_unresolvable(model, start.mesh))
        history = start.history.then(fields.discharge, of_discharge.total)
        of_discharge, of_energy = after_halving(
            model, start.mesh, of_discharge, of_energy
        )

        # The smooth part is known well, so the comparison will show it with its margin.
        error = of_discharge.surface.sum() * history.calibration_factor
        error += of_discharge.smooth.sum() * history.calibration_factor * _FACTOR
        discharge = self._discharge_criterion(error, fields.discharge, sealed)
        energy = Criterion(Quantity.ENERGY, of_energy.total, rtol)
        phreatic = PhreaticSizes.of(model, fields, defects, rtol)
        ratios = self.layout.phreatic_ratios(fields, phreatic)
        coarseness = 1 / ratios.min(initial=np.inf)
        line = Criterion(Quantity.PHREATIC_LINE, coarseness, _PHREATIC_SLACK)
        return NonlinearLevel(
            base,
            sealed,
            defects,
            of_discharge,
            phreatic,
            history,
            iterations=start.iterations + base.iterations,
            criteria=[discharge, energy, line],
            marking=[
                of_discharge.summing_to(discharge.error_ratio),
                of_energy.summing_to(energy.error_ratio),
            ],
        )

    def _compared(self, level: NonlinearLevel, number: int) -> NonlinearLevel:
        """The level with its answer, and the criteria that comparing with it gives."""
        model, base, sealed = self.model, level.base, level.sealed
        mesh, state = halved_mesh(model, base)
        problem = with_literal_corners(model, self.layout.problem(mesh))
        fine = steady_flow(problem, state, self.settings.reporter(mesh, number))
        factor = comparison_factor(model, _FACTOR, resolution=2)
        assessment = Assessment(
            model,
            self.settings,
            fine.complete_fields,
            Comparison(base.complete_fields, factor),
            Comparison(sealed.complete_fields, factor) if sealed else None,
            other_heads=state[:, :, 0] + mesh.corners[:, :, 1],
        )

        history = level.history.then(fine.fields.discharge, level.of_discharge.total)
        error = history.error_after_halving(factor, self.settings.rtol)
        discharge = self._discharge_criterion(error, fine.fields.discharge, sealed)
        indicated = level.of_discharge.summing_to(
            level.of_discharge.total / discharge.target
        )
        reversals = level.defects.of_reversals()
        unexplained = max(discharge.error_ratio - indicated.total, 0.0)
        if reversals.total > _NOTABLE_REVERSAL * error:
            indicated += reversals.summing_to(unexplained)
        marking = [level.defects.raised_to(indicated, discharge.error_ratio)]
        marking += level.marking[1:]
        goals = assessment.goals
        marking += [
            self._goal_indicators(g, level) for g in goals if g.criterion.reducible
        ]
        iterations = level.iterations + fine.iterations
        return replace(
            level,
            criteria=[discharge, *level.criteria[1:], *(g.criterion for g in goals)],
            marking=marking,
            iterations=iterations,
            answer=Answer(assessment.fields, assessment.comparison, iterations),
        )

    def _discharge_criterion(
        self, error: float, discharge: float, sealed: SteadyFlow | None
    ) -> Criterion:
        criterion = Criterion(Quantity.DISCHARGE, error, self.settings.rtol)
        if sealed is None:
            return criterion
        return criterion.with_corners(relative_gap(discharge, sealed.fields.discharge))

    def _goal_indicators(self, goal: Goal, level: NonlinearLevel) -> Indicators:
        """Where on the base a goal's error arises, by its adjoint."""
        triangles, weights = goal.located(self.model, level.base.fields.mesh)
        found = level.defects.of_point_loads(triangles, weights, goal.loads)
        found = found.with_surface_at_most(goal.difference)
        # Under suction the edge laws err in ways that recovery does not see.
        blind = level.base.triangles.problem.soils.curves is not None
        factor, local = goal.normalised(triangles, found.surface + found.smooth, blind)
        return found.summing_to(factor * found.total) + level.defects.by_order(local)

    def estimate(self, level: NonlinearLevel) -> list[Criterion]:
        return level.criteria

    def refine(
        self, level: NonlinearLevel, history: Sequence[Sequence[Criterion]]
    ) -> NonlinearStart | None:
        mesh, fields = level.base.triangles.problem.unslit, level.base.fields
        # A stall calls for a halving, which may show where the error lies.
        worth_a_try = level.answer is not None and fields.unknowns <= _CHEAP_NODES
        at_limit = (
            (has_stalled(history, _STALLED_MESHES, _STALLED) and not worth_a_try)
            or fields.unknowns > _MAX_NODES
            or len(history) >= _MAX_MESHES
        )
        for_line = self.layout.phreatic_ratios(fields, level.phreatic)
        for reduction in () if at_limit else _REDUCTIONS:
            marking = [
                one.summing_to(min(one.total, reduction)) for one in level.marking
            ]
            marks = Marks.of(self.model, mesh, marking, for_line)
            finer, state = self.layout.refined(mesh, fields, marks, level.phreatic)
            if len(mesh.triangles) < len(finer.triangles) and can_be_halved(finer):
                return NonlinearStart(finer, state, level.iterations, level.history)
        if level.answer:
            return None
        before = level.history.before_last()
        return NonlinearStart(
            mesh, state_of(fields), level.iterations, before, last=True
        )
