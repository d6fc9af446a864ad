"""The nonlinear system: the mass balance of every node.

    residual = flow along its edges + seepage + free drainage + storage - source

It is zero at every node but the Dirichlet ones, where it is the boundary's inflow.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fe_seepage.flow._curves import NO_TABLES
from fe_seepage.flow.edge_scheme._boundary import BoundaryConditions
from fe_seepage.flow.edge_scheme._edges import Edges
from fe_seepage.flow.edge_scheme._evaporation import Evaporation
from fe_seepage.flow.edge_scheme._leaks import NodalLeaks
from fe_seepage.flow.edge_scheme._storage import Storage
from fe_seepage.flow.kernels._balance import assemble, residual_norms, stored_water
from fe_seepage.flow.kernels._compile import dtype_of
from fe_seepage.flow.kernels._records import (
    NO_CURVE,
    Balance,
    Balances,
    Equations,
    Flow,
    Flows,
    Node,
    records,
)
from fe_seepage.meshing._mesh import Floats, Ints, Mask


class State(NamedTuple):
    """By node."""

    pressure: Floats
    d_pressure: Floats
    """By the node's unknown."""
    film: Floats
    """Its saturation."""


class Drop(NamedTuple):
    """The flow for a unit conductance, and its derivatives by the nodes' unknowns."""

    value: Floats
    d_upper: Floats
    d_lower: Floats


class Sinks(NamedTuple):
    """The rates at which each node loses water, other than along its edges."""

    seepage: Floats
    drainage: Floats
    storage: Floats


class Evaluation(NamedTuple):
    """The residual at one value of the unknowns, with its terms and derivatives."""

    unknown: Floats
    balances: Balances
    flows: Flows
    sinks: Sinks
    imbalance: float
    """The size of the free nodes' residual, beyond what rounding explains."""
    throughflow: float
    """All the flow through the boundaries and storage: the residual's scale."""
    suction_error: float
    """The furthest that a node with a curve is from its own root, in half heights."""

    @property
    def residual(self) -> Floats:
        return self.balances["residual"]

    @property
    def state(self) -> State:
        pressure, film = self.balances["pressure"], self.balances["film"]
        return State(
            pressure.copy(), self.balances["d_pressure"], np.maximum(film, 0.0)
        )

    @property
    def d_sinks(self) -> Sinks:
        """By each node's own unknown."""
        return Sinks(*(self.balances[f"d_{name}"] for name in Sinks._fields))

    @property
    def drop(self) -> Drop:
        return Drop(self.flows["drop"], self.flows["d_upper"], self.flows["d_lower"])


def sinks_of(balances: Balances) -> Sinks:
    return Sinks(balances["seepage"], balances["drainage"], balances["storage"])


@dataclass(frozen=True, eq=False)
class NonlinearSystem:
    """The equations of a network under its conditions at one time.

    Every array has one value for each node. `Network` explains the unknown and the
    first six of them, and `BoundaryConditions` the next four.
    """

    edges: Edges
    film_range: Floats
    has_fringe: Mask
    half_height: Floats
    total_conductance: Floats
    holds_suction: Mask
    node_curve: Ints
    dirichlet: Mask
    seepage: Mask
    """Here an unknown above the film range measures the outflow, not a pressure."""
    source: Floats
    drainage: Floats
    upper_bound: Floats
    """Of the unknown."""
    flux_floor: float
    leaks: NodalLeaks | None = None
    """What passes them counts as seepage, of either sign."""

    evaporation: Evaporation | None = None
    """What it takes counts as drainage."""
    storage: Storage | None = None
    bdf_coefficient: float = 0.0
    """In a time step, the rate of storage is this × (the water - `bdf_history`)."""
    bdf_history: Floats | None = None
    pseudo_storage: Floats | None = None
    """In a pseudo-time step, the rate of storage is this × (unknown - `last`)."""
    last: Floats | None = None

    @classmethod
    def steady(cls, conditions: BoundaryConditions) -> "NonlinearSystem":
        network = conditions.network
        most_pressure = np.maximum(conditions.highest_head - network.elevation, 0.0)
        upper_bound = network.film_range + most_pressure
        return cls(
            edges=network.edges,
            film_range=network.film_range,
            has_fringe=network.fringe > 0,
            half_height=network.half_height,
            total_conductance=network.total_conductance,
            holds_suction=network.holds_suction,
            node_curve=network.node_curve,
            dirichlet=conditions.dirichlet,
            seepage=conditions.seepage,
            source=conditions.source,
            drainage=conditions.drainage,
            evaporation=conditions.evaporation,
            upper_bound=np.where(conditions.seepage, np.inf, upper_bound),
            flux_floor=network.flux_floor,
            leaks=conditions.leaks.by_node(),
        )

    def evaluate(self, unknown: Floats) -> Evaluation:
        """The residual, with all that its Jacobian needs."""
        balances = np.empty(len(unknown), dtype_of(Balance))
        flows = np.empty(len(self.edges.dz), dtype_of(Flow))
        balances["unknown"] = unknown
        assemble(self.equations, balances, flows)
        imbalance, throughflow, suction_error = residual_norms(
            self.equations, balances, flows
        )
        throughflow = max(throughflow, self.flux_floor)
        measures = imbalance, throughflow, suction_error
        return Evaluation(unknown, balances, flows, sinks_of(balances), *measures)

    def water(self, evaluation: Evaluation) -> Floats:
        """That at each node, measured from full pores at zero pressure."""
        water = np.empty(len(evaluation.unknown))
        stored_water(self.equations, evaluation.balances, water)
        return water

    @cached_property
    def equations(self) -> Equations:
        """The system as the kernels take it."""
        nodes = records(
            Node,
            self.edges.node_count,
            film_range=self.film_range,
            has_fringe=self.has_fringe,
            half_height=self.half_height,
            total_conductance=self.total_conductance,
            source=self.source,
            drainage=self.drainage,
            upper_bound=self.upper_bound,
            curve=self.node_curve,
            holds_suction=self.holds_suction,
            dirichlet=self.dirichlet,
            seepage=self.seepage,
        )
        for name, values in self.leaks._asdict().items() if self.leaks else ():
            nodes[name] = values
        pores = np.empty((0, 0))
        if storage := self.storage:
            pores = storage.pores_by_node
            nodes["elastic_in_suction"] = storage.elastic_in_suction
            nodes["elastic"], nodes["drainable"] = storage.elastic, storage.drainable
            nodes["pores"] = storage.pores.sum(axis=0)
        if sinks := self.evaporation:
            nodes["evaporation"] = sinks.potential
            nodes["cutoff"], nodes["cutback"] = sinks.cutoff, sinks.cutback
        if self.bdf_history is not None:
            nodes["bdf_history"] = self.bdf_history
        if self.pseudo_storage is not None:
            nodes["pseudo_storage"], nodes["last"] = self.pseudo_storage, self.last
        tables = self.edges.curves.tables if self.edges.curves else NO_TABLES
        rate = float(self.bdf_coefficient)
        return Equations(nodes, self.edges.records, tables, pores, rate)

    @cached_property
    def lower_bound(self) -> Floats:
        """Of each unknown. A time step may overdraw a film, and repay it later."""
        return np.where(self.holds_suction | bool(self.storage), -np.inf, 0.0)

    @property
    def has_one_way_nodes(self) -> bool:
        """Whether water may leave some node, but not enter it."""
        relieved = self.leaks is not None and self.leaks.relief_leakance.any()
        return bool(relieved or self.seepage.any())

    @cached_property
    def has_curve(self) -> Mask:
        return self.node_curve != NO_CURVE


@dataclass(frozen=True)
class NodalSolution:
    """A system, the conditions that it was made for, and its balanced evaluation."""

    conditions: BoundaryConditions
    system: NonlinearSystem
    evaluation: Evaluation

    @cached_property
    def patch_inflows(self) -> Floats:
        """The inflow through each patch of the boundary."""
        return self._liquid_inflows - self._traced[0]

    @cached_property
    def surface_flows(self) -> Floats | None:
        """As in `Fields`."""
        if weather := self.conditions.weather:
            return weather.account(self._liquid_inflows, self._traced[0])
        return None

    @property
    def drop(self) -> Floats:
        """Of each edge, with the water that rises through dry soil to evaporate."""
        conductance, rising = self.system.edges.conductance, self._traced[1]
        lifting = rising / np.where(conductance > 0, conductance, np.inf)
        return self.evaluation.drop.value - lifting

    @cached_property
    def _evaporated(self) -> Floats:
        """By node: the part of its drainage that is evaporation."""
        drainage, sinks = self.evaluation.sinks.drainage, self.conditions.evaporation
        if sinks is None:
            return np.zeros(len(drainage))
        also_drains = self.conditions.drainage != 0
        return np.where(also_drains, sinks.supplied(self.evaluation.unknown), drainage)

    @cached_property
    def _traced(self) -> tuple[Any, Any]:
        sinks = self.conditions.evaporation
        return sinks.traced(self._evaporated) if sinks else (0.0, 0.0)

    @cached_property
    def _liquid_inflows(self) -> Floats:
        sinks = self.evaluation.sinks
        sinks = sinks._replace(drainage=sinks.drainage - self._evaporated)
        reaction = self.evaluation.residual * self.conditions.dirichlet - sinks.seepage
        pressure, network = self.evaluation.state.pressure, self.conditions.network
        inflows = self.conditions.patch_inflows(reaction, sinks.drainage, pressure)
        for bore in network.grid.bores:
            edges = np.argsort(network.edge_order)[bore.edges]
            drops = self.evaluation.drop.value[edges]
            inflows[bore.screen] = -self.system.edges.conductance[edges] * drops
            # The bore's own patch is left with the water that it stores.
            inflows[bore.patch] -= inflows[bore.screen].sum()
        return inflows
