"""The state from which a transient analysis starts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from fe_seepage.errors import ModelError
from fe_seepage.flow._fields import Fields
from fe_seepage.flow._problem import Problem
from fe_seepage.flow.edge_scheme._boundary import BoundaryConditions
from fe_seepage.flow.edge_scheme._evaporation import can_supply
from fe_seepage.flow.edge_scheme._steady import Guess, solve_steady
from fe_seepage.flow.edge_scheme._system import NodalSolution, NonlinearSystem
from fe_seepage.flow.saturated._head import HeadSolver
from fe_seepage.flow.triangles._fields import read_fields
from fe_seepage.flow.triangles._fringe import IN_TIME
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.flow.triangles._stream import stream_function
from fe_seepage.meshing._mesh import Floats, Ints
from fe_seepage.model._boundaries import at_time
from fe_seepage.model._conditions import refuse_floating_soil
from fe_seepage.model._initial import InitialHead, WaterTable, initial_head
from fe_seepage.model._model import Model, section_of, tensors_of
from fe_seepage.model._roles import is_pumped
from fe_seepage.model._values import in_units, measure, place
from fe_seepage.results._solution import Solution
from fe_seepage.results._values import flow_of
from fe_seepage.units import Value, convert

# Of the way to a triangle's centre: enough to put a node on its own face of a wall.
_NUDGE = 1e-6
# Snapping tolerances by which another model's outline may differ.
_SNAPPED = 10
# Of the height: a node with less suction is at the water table.
_AT_WATER_TABLE = 1e-9

HeadFunction: TypeAlias = Callable[[Any, Any], Any]
"""The total head at x and z, in the model's units."""
Initial: TypeAlias = Solution | InitialHead | HeadFunction | Value


@dataclass(frozen=True)
class InitialState:
    """By node."""

    pressure: Floats
    film: Floats
    fields: Callable[[], Fields]


class InitialCondition:
    """A solution, a given head, or None for the steady state at time 0."""

    def __init__(self, model: Model, given: Initial) -> None:
        if isinstance(given, Solution) and _is_steady_state(given, model):
            given = None  # solving it again on each mesh spares a false start
        self._solution = given if isinstance(given, Solution) else None
        self._head: HeadFunction | None = None
        self._well_heads = _well_heads(self._solution, model)
        self.steady = given is None
        self.may_jump = callable(given)
        """Whether its head could be discontinuous inside the soil."""
        self.level = _is_level(given, model)
        """Whether it is known not to vary with x, if the model does not."""
        unit = model.units.length
        if given is None:
            _require_steady_state(model)
        elif self._solution is None:
            self._head = _head_function(given, model)
        elif self._solution.model.units.length != unit:
            raise ModelError(
                f"The initial solution's lengths are not in {unit}. Use one model's "
                "units."
            )

    def on(
        self,
        triangles: TriangleNetwork,
        report: Callable[[str], object],
        guess: Guess | None = None,
    ) -> InitialState:
        """The state on one mesh. A `guess` hastens the search for a steady one."""
        network = triangles.network
        if self._head is not None:
            mesh = triangles.mesh
            head = _heads_at(self._head, network.grid.points + mesh.origin)
            pressure = network.rounded(head - mesh.origin[1]) - network.elevation
            pressure *= np.abs(pressure) > _AT_WATER_TABLE * network.height
            film = 1.0 * (pressure >= 0)
        elif self._solution is not None:
            pressure, film = _sampled(self._solution, triangles)
            for bore in network.grid.bores:
                if bore.condition in self._well_heads:
                    foot = network.elevation[bore.node] + triangles.mesh.origin[1]
                    pressure[bore.node] = self._well_heads[bore.condition] - foot
        else:
            steady = TriangleNetwork(triangles.problem, fringe_share=IN_TIME)
            return _steady_state(steady, guess, report)
        return InitialState(
            pressure, film, lambda: _given_fields(triangles, pressure, film)
        )

    def saturated(self, solver: HeadSolver) -> Floats | None:
        """The head at a solver's DOFs; None for the steady state.

        A well starts at its level in a given solution, or else at that of its soil.
        """
        if self.steady:
            return None
        problem, lattice = solver.problem, solver.space.lattice
        mesh = problem.mesh
        points = (lattice @ mesh.corners).reshape(-1, 2)
        if self._solution is not None:
            own = np.arange(len(mesh.triangles)).repeat(len(lattice))
            at = _located(self._solution, problem, points, own)
            heads = flow_of(self._solution).sampler.head(*at)
        else:
            assert self._head is not None
            heads = _heads_at(self._head, points + mesh.origin)
        start = solver.from_field(heads.reshape(-1, len(lattice)) - mesh.origin[1])
        for dof, number in zip(solver.pump_dofs, solver.open.pumps, strict=True):
            if number in self._well_heads:
                start[dof] = self._well_heads[number] - mesh.origin[1]
        return start


def _is_level(given: Initial, model: Model) -> bool:
    if isinstance(given, WaterTable):
        return len({z for _, z in in_units(given, model.units).line}) == 1
    return not (isinstance(given, Solution) or callable(given))


def _head_function(given: Initial, model: Model) -> HeadFunction:
    if isinstance(given, InitialHead):
        return partial(initial_head, in_units(given, model.units))
    if callable(given):
        return given
    head = convert(measure(given, "length", "initial"), model.units.length, "initial")
    return lambda x, z: head


def _heads_at(function: HeadFunction, points: Floats) -> Floats:
    x, z = points.T.copy()
    try:
        found = function(x, z)
    except (TypeError, ValueError):  # it takes one point at a time
        found = None
    if found is None or np.shape(found) != x.shape:
        try:
            found = np.vectorize(function, otypes=[float])(*points.T)
        except (TypeError, ValueError) as error:
            raise ModelError(
                "The initial function must take x and z, and return the total head"
                f" there as one number: {error}"
            ) from error
    heads = np.asarray(found, dtype=float)
    for bad in np.flatnonzero(~np.isfinite(heads)):
        raise ModelError(
            f"The initial function gives no finite head at {place(points[bad])}. It"
            " must give one everywhere in the soil, on its outline too."
        )
    return heads


def _well_heads(solution: Solution | None, model: Model) -> dict[int, float]:
    """By boundary number, the level that a solution has in a well of the same name."""
    if solution is None:
        return {}
    pumped = {one.name for one in solution.model.boundaries if is_pumped(one)}
    return {
        number: solution.wells(boundary.name).well_head
        for number, boundary in enumerate(model.boundaries)
        if boundary.name in pumped
    }


def _is_steady_state(solution: Solution, model: Model) -> bool:
    same = _steady_problem(solution.model) == _steady_problem(model)
    return same and solution.time is None


def _steady_problem(model: Model) -> tuple[object, ...]:
    """All that decides the steady flow at time 0."""
    zones = [(z.polygon, z.holes, z.material.retention) for z in model.zones]
    values = [replace(at_time(b, 0.0), name="any") for b in model.boundaries]
    kind = model.ground, model.units, model.unconfined, model.axisymmetric
    return zones, tensors_of(model).tolist(), values, model.walls, kind


def _require_steady_state(model: Model) -> None:
    try:
        section = section_of(model)
        refuse_floating_soil(section, model.zones, model.walls, model.boundaries)
    except ModelError as error:
        raise ModelError(
            f"There is no steady state to start from, so give an initial head. {error}"
        ) from None


def _steady_state(
    triangles: TriangleNetwork, guess: Guess | None, report: Callable[[str], object]
) -> InitialState:
    network = triangles.network
    solution = solve_steady(network, guess, report)
    fields = read_fields(triangles, solution)
    state, film = solution.evaluation.state, np.ones(network.node_count)
    if fields.film is not None:
        film = network.nodal(fields.film)
    return InitialState(
        state.pressure,
        np.where(network.fringe > 0, state.film / network.film_scale, film),
        lambda: replace(fields, stream=stream_function(triangles, solution)),
    )


def _sampled(solution: Solution, triangles: TriangleNetwork) -> tuple[Floats, Floats]:
    """The pressure head and film of another mesh's solution, at these nodes."""
    network, sampler = triangles.network, flow_of(solution).sampler
    own = network.nodal(np.arange(triangles.mesh.triangles.size).reshape(-1, 3) // 3)
    # A node with a fringe holds the water of the soil beneath it.
    edges = network.edges
    falls = (edges.film_share > 0) & (network.fringe[edges.upper] > 0)
    own[edges.upper[falls]] = network.grid.edge_cell[network.edge_order[falls]]
    at = _located(solution, triangles.problem, network.grid.points, own)
    film = np.maximum(sampler.saturation(*at), sampler.film_over_table(at[0]))
    return sampler.wetness(*at), film / network.film_scale


def _located(
    solution: Solution, problem: Problem, local: Floats, triangles: Ints
) -> tuple[Ints, Floats]:
    """Points in a problem's `triangles`, as triangles and weights of a solution."""
    mesh, flow = problem.mesh, flow_of(solution)
    points = local + (mesh.origin - flow.mesh.origin)
    inward = mesh.corners[triangles].mean(axis=1) - local
    reach = _SNAPPED * flow.locator.tolerance
    found = flow.locator.find(points + _NUDGE * inward, reach)
    for missed in local[found < 0]:
        raise ModelError(
            f"The initial solution has no soil at {problem.place(missed)}. "
            "Start from a solution of the same section, or from a uniform head."
        )
    return found, flow.locator.barycentric(found, points)


def _given_fields(triangles: TriangleNetwork, pressure: Floats, film: Floats) -> Fields:
    """The fields of a given state: what does not balance seeps out or is stored."""
    network = triangles.network
    conditions = BoundaryConditions(network, 0.0)
    unknown = network.unknown(pressure, film)
    conditions.draw_evaporation(can_supply(network, unknown, pressure))
    closed = np.zeros(network.node_count, dtype=bool)
    system = replace(NonlinearSystem.steady(conditions), seepage=closed)
    evaluation = system.evaluate(unknown)
    can_seep = conditions.seepage & (pressure >= -_AT_WATER_TABLE * network.height)
    seepage = np.maximum(-evaluation.residual, 0.0) * can_seep
    storage = -(evaluation.residual + seepage) * ~conditions.dirichlet
    leaked = evaluation.sinks.seepage
    sinks = evaluation.sinks._replace(seepage=seepage + leaked, storage=storage)
    evaluation = evaluation._replace(sinks=sinks)
    return read_fields(triangles, NodalSolution(conditions, system, evaluation))
