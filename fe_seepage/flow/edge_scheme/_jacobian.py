"""The nonlinear system, linearised."""

import numpy as np

from fe_seepage.flow.edge_scheme._pattern import SparsityPattern
from fe_seepage.flow.edge_scheme._system import Evaluation, NonlinearSystem, sinks_of
from fe_seepage.flow.kernels._balance import apply_correction, linearise
from fe_seepage.flow.kernels._records import copied
from fe_seepage.meshing._mesh import Floats

# Iterative refinement stops at this share of the throughflow. Each step gains several
# digits, so a few suffice.
_BALANCED, _MAX_REFINEMENTS = 1e-11, 4


class Jacobian:
    """The factorised derivative of the free nodes' residual."""

    def __init__(
        self, system: NonlinearSystem, evaluation: Evaluation, pattern: SparsityPattern
    ) -> None:
        self.system, self._at = system, evaluation
        self._free = ~system.dirichlet
        diagonal = np.where(self._free, evaluation.balances["diagonal"], 1.0)
        nodes, edges = system.equations.nodes, system.equations.edges
        off_diagonal = np.empty((2, len(edges)))
        linearise(nodes, edges, evaluation.flows, *off_diagonal)
        self._solve = pattern.factorise(diagonal, *off_diagonal)

    def step(self, residual: Floats) -> Floats:
        """The change of the unknowns that would remove a residual."""
        return self._solve(-residual * self._free)

    def refined(self, system: NonlinearSystem, evaluation: Evaluation) -> Evaluation:
        """Iterative refinement of the flows, until only their rounding is left.

        The flows are corrected rather than the unknowns, which could not hold the
        change: beside a clay core, the heads in a pervious zone differ only in their
        last digits.
        """
        nodes, edges = system.equations.nodes, system.equations.edges
        slopes = self._at.balances, self._at.flows
        balances, flows = copied(evaluation.balances), copied(evaluation.flows)
        remaining = np.abs(evaluation.residual[self._free]).sum()
        throughflow = evaluation.throughflow
        for _ in range(_MAX_REFINEMENTS):
            if remaining <= _BALANCED * throughflow:
                break
            step = self.step(balances["residual"])
            remaining, throughflow = apply_correction(
                nodes, edges, *slopes, step, balances, flows
            )
            throughflow = max(throughflow, system.flux_floor)
        return evaluation._replace(
            balances=balances,
            flows=flows,
            sinks=sinks_of(balances),
            throughflow=throughflow,
        )

    def storing(self, step: Floats) -> Floats:
        """What a change of the unknowns adds to each node's rate of storage."""
        return self._at.d_sinks.storage * step

    def inflow_adjoint(self, entering: Floats) -> Floats:
        """The adjoint of the inflow at the nodes where `entering` is 1.

        It is the share of any water added at a node that would push back that inflow.
        """
        edges, drop = self.system.edges, self._at.drop
        given = entering * self.system.dirichlet
        weight = edges.conductance * (given[edges.lower] - given[edges.upper])
        load = edges.at_nodes(weight * drop.d_upper, weight * drop.d_lower)
        load += self._at.d_sinks.seepage * entering
        adjoint = self._solve(load * self._free, transposed=True)
        return np.clip(given + adjoint, 0.0, 1.0)

    def head_adjoint(self, weights: Floats) -> Floats:
        """The adjoint of a weighted sum of heads: its rise for an inflow at a node."""
        load = weights * self._at.state.d_pressure
        return self._solve(load * self._free, transposed=True)
