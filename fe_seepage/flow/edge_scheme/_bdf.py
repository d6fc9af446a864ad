"""One step of the variable-step, second-order backward difference formula (BDF2).

The formula, its stability and its error estimate are as in Hairer, Nørsett and Wanner
(1993). Volumes through the boundaries are summed with the same weights as the storage,
so water is conserved to the precision of each step's mass balance.

Each step's local error is also carried forward through the linearised steps that
follow, which estimates the global error for one more solve with the same factors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fe_seepage.flow._conditions import Dirichlet, Robin
from fe_seepage.flow.edge_scheme._boundary import BoundaryConditions
from fe_seepage.flow.edge_scheme._evaporation import can_supply, still_supplying
from fe_seepage.flow.edge_scheme._jacobian import Jacobian
from fe_seepage.flow.edge_scheme._network import Network
from fe_seepage.flow.edge_scheme._newton import Controls, Newton
from fe_seepage.flow.edge_scheme._step_limiter import advanced
from fe_seepage.flow.edge_scheme._storage import Storage
from fe_seepage.flow.edge_scheme._system import (
    Evaluation,
    NodalSolution,
    NonlinearSystem,
)
from fe_seepage.flow.kernels._debts import pass_debts_down
from fe_seepage.meshing._mesh import Floats, Mask

# A step that needs more iterations is cheaper repeated at a shorter length. Iterative
# refinement removes the imbalance that is left.
STEP_CONTROLS = Controls(iterations=14, tolerance=1e-4, radius=4.0, least_iterations=1)
# Between the saved times only the water is carried on, and refinement corrects that.
_PASSING_CONTROLS = replace(STEP_CONTROLS, tolerance=1e-3)
# Time levels that the error estimate needs. With fewer, a step is backward Euler's.
LEVELS = 3
# The formula is unstable if steps keep growing much faster, so it starts afresh.
_MAX_GROWTH = 3.0
# What each step leaves of the time over which water may be settled.
_SETTLING = 0.8
# Of the throughflow: a step whose net imbalance is larger is rejected.
_MASS_BALANCE = 1e-7
# Steps whose coefficients differ by less than this share their factors.
_SAME_STEP = 1e-9
# Of all the water that the soil can hold: what the arithmetic cannot resolve.
_ROUNDING = 1e-13
# Times that volume: a change of storage that is too small to judge a step by.
_MIN_CHANGE = 1e4
# Of the error at single nodes, beside that of the whole. Local errors die away quickly.
_NODAL_WEIGHT = 0.1


@dataclass(frozen=True)
class TimeLevel:
    """The state at the end of a step, and the account since time 0."""

    time: float
    unknown: Floats
    pressure: Floats
    water: Floats
    """Held by each node."""
    volumes: Floats
    """Net inflow through each boundary."""
    exchanged: float
    """All the water that has entered or left."""
    supplied: Floats
    """What given flows brought to each patch of the boundary during the step."""
    surface_volumes: Floats | float = 0.0
    """As in `Fields`."""
    unsettled: Floats | float = 0.0
    """The part of `water` that closed the balance, and that the unknowns do not hold.
    """
    settling_time: float = 0.0
    """The least over which the next steps may put that right."""
    water_error: Floats | float = 0.0
    """The estimated error of `water` from all the steps so far."""
    head_error: Floats | float = 0.0
    """The same of the heads."""


@dataclass(frozen=True)
class Step:
    level: TimeLevel
    solution: NodalSolution
    error: float
    """Its local error, relative to the change of storage since time 0."""


class Bdf2:
    """Takes single steps on one network, from a state at time 0.

    Errors are left at zero unless it is `estimating`.
    """

    def __init__(
        self,
        network: Network,
        pressure: Floats,
        film: Floats,
        head_range: float,
        *,
        estimating: bool = True,
    ) -> None:
        self.estimating = estimating
        self.network, self.newton = network, Newton(network.pattern)
        self._storage = storage = Storage.of(network)
        self._pores = storage.drainable + storage.pores.sum(axis=0)
        self._empty = np.where(network.holds_suction, -np.inf, -storage.drainable)
        capacity = self._pores + storage.elastic * (network.height + head_range)
        self.rounding = _ROUNDING * float(capacity.sum())
        """A volume of water that the arithmetic cannot resolve."""
        self._head_range, self._most_change = head_range, 0.0
        self._linear_jacobian: Jacobian | None = None
        self._has_given_flows = any(
            condition.breakpoints
            and (condition.rain or not isinstance(condition, Dirichlet | Robin))
            for condition in network.conditions
        )

        unknown = network.unknown(pressure, film)
        system = NonlinearSystem.steady(BoundaryConditions(network, 0.0))
        closed = replace(system, seepage=np.zeros(network.node_count, dtype=bool))
        closed = replace(closed, storage=storage)
        evaluation = closed.evaluate(unknown)
        pressure, water = evaluation.state.pressure, closed.water(evaluation)
        volumes = np.zeros(len(network.conditions))
        supplied = np.zeros(len(network.grid.patches.node))
        self.start = TimeLevel(0.0, unknown, pressure, water, volumes, 0.0, supplied)

    def step(
        self,
        levels: Sequence[TimeLevel],
        time: float,
        saved: bool,
        euler: bool = False,
        supplying: Mask | None = None,
    ) -> Step | None:
        """From the latest `levels` to a later time; None if it does not converge.

        The heads are solved more closely if they are to be `saved`. Evaporation may
        have it repeated, with `euler`'s formula or with fewer `supplying` nodes.
        """
        last, earlier = levels[-1], levels[-2:][0]
        length = time - last.time
        growth = length / (last.time - earlier.time) if len(levels) == LEVELS else 0.0
        if euler or growth > _MAX_GROWTH:
            growth = 0.0
        # y = last + carried × (last - earlier) + span × dy/dt
        carried = growth**2 / (1 + 2 * growth)
        span = length * (1 + growth) / (1 + 2 * growth)
        history = last.water + carried * (last.water - earlier.water)
        if growth and self._storage.drainable.any():
            edges = self.network.edges
            pass_debts_down(
                edges.records, edges.adjacency, edges.film_share, self._empty, history
            )
        # A short step would have to force what is unsettled into soil that may be full.
        settling_time = max(span, _SETTLING * last.settling_time)
        deferred = last.unsettled * (1 - span / settling_time)

        conditions = BoundaryConditions(self.network, time)
        supplied = last.supplied
        if self._has_given_flows:
            # The rate for which the formula sums to the true volume. It is the given
            # rate, except in the step after a breakpoint.
            middle = BoundaryConditions(self.network, last.time + length / 2)
            supplied = length * middle.given
            conditions.set_sources((supplied - carried * last.supplied) / span)
        if supplying is None:
            supplying = can_supply(self.network, last.unknown, last.pressure)
        conditions.draw_evaporation(supplying)
        system = replace(
            NonlinearSystem.steady(conditions),
            upper_bound=np.full(self.network.node_count, np.inf),
            storage=self._storage,
            bdf_coefficient=1 / span,
            bdf_history=history - deferred,
        )
        guess = _predicted(system, levels, length)
        guess = np.where(conditions.dirichlet, conditions.dirichlet_values, guess)
        solved = self._solved(system, guess, saved)
        if solved is None:
            return None
        evaluation, jacobian = solved
        if sinks := conditions.evaporation:
            unknown, pressure = evaluation.unknown, evaluation.state.pressure
            fewer = still_supplying(self.network, supplying, unknown, pressure)
            # The formula carries a node's drying on after evaporation has stopped, and
            # may ask for more water than it has. Backward Euler's does not overshoot.
            if growth and sinks.overdried(last.pressure, pressure):
                return self.step(levels, time, saved, True, supplying)
            if fewer is not None:
                return self.step(levels, time, saved, euler, fewer)

        solution = NodalSolution(conditions, system, evaluation)
        owner = self.network.grid.patches.condition
        flows = np.bincount(owner, solution.patch_inflows, len(last.volumes))
        gained = span * flows + carried * (last.volumes - earlier.volumes)
        water = history + span * evaluation.sinks.storage
        level = TimeLevel(
            time,
            evaluation.unknown,
            evaluation.state.pressure,
            water,
            volumes=last.volumes + gained,
            exchanged=last.exchanged + np.abs(gained).sum(),
            supplied=supplied,
            unsettled=water - system.water(evaluation),
            settling_time=settling_time,
        )
        if (surface := solution.surface_flows) is not None:
            before = last.surface_volumes - earlier.surface_volumes
            added = span * surface + carried * before
            level = replace(level, surface_volumes=last.surface_volumes + added)
        if not self.estimating:
            return Step(level, solution, 0.0)

        local = _local_error(levels, level, span) * ~system.dirichlet
        inherited = (1 + carried) * last.water_error - carried * earlier.water_error
        level = _with_errors(level, jacobian, evaluation, inherited + local)
        return Step(level, solution, self._size(local, level, system))

    def accept(self, level: TimeLevel) -> None:
        """Let later steps be judged against the change that this level has reached."""
        self._most_change = self._change(level)

    def _change(self, level: TimeLevel) -> float:
        change = float(np.abs(level.water - self.start.water).sum())
        return max(self._most_change, change)

    def _solved(
        self, system: NonlinearSystem, guess: Floats, saved: bool
    ) -> tuple[Evaluation, Jacobian] | None:
        if self.network.soils.confined and not system.has_one_way_nodes:
            evaluation = system.evaluate(guess)
            jacobian = self._kept_jacobian(system, evaluation)
            self.newton.history.append(1.0)
            evaluation = system.evaluate(guess + jacobian.step(evaluation.residual))
        else:
            controls = STEP_CONTROLS if saved else _PASSING_CONTROLS
            evaluation, converged = self.newton.iterate(system, guess, controls)
            if not converged:
                return None
            jacobian = self.newton.jacobian(system, evaluation)
        evaluation = jacobian.refined(system, evaluation)
        allowed = _MASS_BALANCE * evaluation.throughflow
        allowed += self.rounding * system.bdf_coefficient
        lost = abs(evaluation.residual[~system.dirichlet].sum())
        return (evaluation, jacobian) if lost <= allowed else None

    def _kept_jacobian(
        self, system: NonlinearSystem, evaluation: Evaluation
    ) -> Jacobian:
        """Saturated flow keeps its factors for as long as the steps are equal."""
        jacobian = self._linear_jacobian
        before = jacobian.system.bdf_coefficient if jacobian else 0.0
        if jacobian is None or abs(before / system.bdf_coefficient - 1) > _SAME_STEP:
            jacobian = Jacobian(system, evaluation, self.network.pattern)
            self._linear_jacobian = jacobian
        return jacobian

    def _size(self, local: Floats, new: TimeLevel, system: NonlinearSystem) -> float:
        """One relative number for the local errors of the nodes' water."""
        free = ~system.dirichlet
        error = np.abs(local[free])
        least_change = max(_MIN_CHANGE * self.rounding, np.finfo(float).tiny)
        of_whole = error.sum() / (self._change(new) + least_change)

        # A node that stores little, as in a thin clay, counts by what it can hold.
        rise = float(np.abs(new.pressure - self.start.pressure).max())
        self._head_range = max(self._head_range, rise)
        capacity = (self._pores + self._storage.elastic * self._head_range)[free]
        nodal = error / np.where(capacity > 0, capacity, np.inf)
        of_nodes = np.sqrt(np.mean(nodal**2)) if len(nodal) else 0.0
        return float(max(of_whole, _NODAL_WEIGHT * of_nodes))


def _local_error(levels: Sequence[TimeLevel], new: TimeLevel, span: float) -> Floats:
    """Milne's device: from the gap to the parabola through the levels before."""
    if len(levels) < LEVELS:
        return np.zeros(len(new.water))
    gap = new.water.copy()
    for level in levels:
        others = [other.time for other in levels if other is not level]
        weight = math.prod((new.time - time) / (level.time - time) for time in others)
        gap -= weight * level.water
    return span / (new.time - levels[0].time) * gap


def _with_errors(
    level: TimeLevel, jacobian: Jacobian, evaluation: Evaluation, excess: Floats
) -> TimeLevel:
    """The level, with the errors that an `excess` of water before its step leaves."""
    coefficient = jacobian.system.bdf_coefficient
    change = jacobian.step(-coefficient * excess)
    storing, heads = jacobian.storing(change), evaluation.state.d_pressure * change
    return replace(level, water_error=storing / coefficient, head_error=heads)


def _predicted(
    system: NonlinearSystem, levels: Sequence[TimeLevel], length: float
) -> Floats:
    """The unknowns if they go on changing as they did in the last step."""
    last, film_range = levels[-1], system.film_range
    # Above the film range an unknown is a pressure, but on a seepage face an outflow.
    changes_meaning = system.seepage == (last.pressure > 0)
    unknown = np.where(
        changes_meaning, np.minimum(last.unknown, film_range), last.unknown
    )
    if len(levels) < LEVELS:
        return unknown
    earlier = levels[-2]
    change = last.unknown - earlier.unknown
    filling = (change > 0) & ~system.holds_suction
    goes_on = ((last.pressure * earlier.pressure > 0) | filling) & ~system.seepage
    rate = goes_on * change / (last.time - earlier.time)
    new = advanced(system, unknown, rate * length)
    return np.where(last.pressure > 0, np.maximum(new, film_range), new)
