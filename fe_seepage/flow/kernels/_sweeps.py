"""Nonlinear Gauss-Seidel sweeps, in which each node in turn solves its own equation.

On a monotone system a sweep only passes imbalance on to neighbours or out of the soil,
so it never makes the total worse (Ortega and Rheinboldt, 1970).
"""

import math
from typing import NamedTuple

from fe_seepage.flow.kernels._compile import helper, kernel
from fe_seepage.flow.kernels._laws import edge_drop
from fe_seepage.flow.kernels._nodes import (
    add_sinks,
    must_settle,
    set_sinks,
    set_state,
)
from fe_seepage.flow.kernels._records import (
    Balances,
    Equations,
    Flags,
    Indices,
)
from fe_seepage.flow.kernels._steps import stepped

# A node's equation is piecewise linear with a few kinks, so a few steps usually solve
# it. The rest are for bisection, to find a steep piece between two flat ones. It need
# only be solved roughly, since its neighbours are about to move.
_MAX_STEPS, _REDUCTION = 40, 1e-2
# Of an unknown: a smaller step is rounding.
_MIN_STEP = 1e-13


class Adjacency(NamedTuple):
    """The edges at node i are `edges[starts[i]:starts[i + 1]]`."""

    starts: Indices
    edges: Indices
    downwards: Indices
    """The nodes, from the highest to the lowest."""


@kernel
def sweep(
    equations: Equations,
    adjacency: Adjacency,
    balances: Balances,
    due: Flags,
    sweeps: int,
    large_residual: float,
    large_suction_error: float,
) -> None:
    """Solve each node that is far from balance, and then look at its neighbours.

    Sweeps go down and up by turns, so that one carries a film all the way down and the
    next raises a pool. Only the unknowns and states in `balances` stay valid.
    """
    nodes, count = equations.nodes, len(equations.nodes)
    for number in range(count):
        node, at = nodes[number], balances[number]
        due[number] = at.imbalance > large_residual or (
            must_settle(equations, node, at)
            and at.imbalance > large_suction_error * node.half_height * at.diagonal
        )
    for turn in range(sweeps):
        for place in range(count):
            number = int(adjacency.downwards[count - 1 - place if turn % 2 else place])
            if not due[number] or nodes[number].dirichlet:
                continue
            if _solve_node(
                equations,
                adjacency,
                balances,
                number,
                large_residual,
                large_suction_error,
            ):
                for at in range(adjacency.starts[number], adjacency.starts[number + 1]):
                    edge = equations.edges[adjacency.edges[at]]
                    due[edge.upper] = due[edge.lower] = True
            due[number] = False


@helper
def _solve_node(
    equations: Equations,
    adjacency: Adjacency,
    balances: Balances,
    number: int,
    large_residual: float,
    large_suction_error: float,
) -> bool:
    """Newton's method inside a shrinking bracket. Returns whether the node moved."""
    node, at = equations.nodes[number], balances[number]
    start = best = at.unknown
    low, high, least, enough = -math.inf, math.inf, math.inf, 0.0
    for count in range(_MAX_STEPS):
        _balance_node(equations, adjacency, balances, number)
        unknown, size = at.unknown, abs(at.residual)
        if size <= least:
            best, least = unknown, size
        step = -at.residual / at.diagonal
        if count == 0:
            far = abs(step) > large_suction_error * node.half_height
            far = far and must_settle(equations, node, at)
            if size <= large_residual and not far:
                break
            enough = _REDUCTION * size
        if size <= enough or abs(step) <= _MIN_STEP * abs(unknown):
            break
        if step > 0:
            low = unknown
        else:
            high = unknown
        rate = equations.bdf_coefficient
        new = stepped(equations.tables, node, rate, unknown, at.diagonal, step)
        # A node that drains goes on from an empty film, from which the next step
        # cannot overshoot.
        if unknown >= node.film_range > max(new, 0.0):
            new = 0.0
        if high - low < math.inf and not low < new < high:
            new = (low + high) / 2
        at.unknown = new
    at.unknown = best
    set_state(equations.tables, node, at)
    return best != start


@helper
def _balance_node(
    equations: Equations, adjacency: Adjacency, balances: Balances, number: int
) -> None:
    """One node's residual and diagonal, with its neighbours as they stand."""
    nodes, at = equations.nodes, balances[number]
    set_state(equations.tables, nodes[number], at)
    set_sinks(equations, number, at)
    at.residual = at.diagonal = 0.0
    for place in range(adjacency.starts[number], adjacency.starts[number + 1]):
        edge = equations.edges[adjacency.edges[place]]
        upper, lower = balances[edge.upper], balances[edge.lower]
        drop, d_upper, d_lower = edge_drop(equations.tables, edge, upper, lower)
        if edge.upper == number:
            at.residual += edge.conductance * drop
            at.diagonal += edge.conductance * d_upper
        else:
            at.residual -= edge.conductance * drop
            at.diagonal -= edge.conductance * d_lower
    add_sinks(nodes[number], at)
