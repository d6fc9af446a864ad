"""Assemble the residual of every node, and its Jacobian."""

from fe_seepage.flow.kernels._compile import helper, kernel
from fe_seepage.flow.kernels._laws import edge_drop
from fe_seepage.flow.kernels._nodes import (
    add_sinks,
    must_settle,
    set_sinks,
    set_state,
    stored,
)
from fe_seepage.flow.kernels._records import (
    NO_CURVE,
    Balance,
    Balances,
    Constants,
    Equations,
    Flows,
    Links,
    Node,
    Nodes,
    Vector,
)

# A few times the precision of a float: what rounding can leave in a sum of flows.
_ROUNDING = 2e-15


@kernel
def assemble(equations: Equations, balances: Balances, flows: Flows) -> None:
    """Fill in the balances, whose unknowns are given, and the flows."""
    nodes, edges = equations.nodes, equations.edges
    for number in range(len(nodes)):
        at = balances[number]
        set_state(equations.tables, nodes[number], at)
        set_sinks(equations, number, at)
        at.residual = at.diagonal = 0.0

    for number in range(len(edges)):
        edge, flow = edges[number], flows[number]
        upper, lower = balances[edge.upper], balances[edge.lower]
        drop, d_upper, d_lower = edge_drop(equations.tables, edge, upper, lower)
        flow.drop, flow.d_upper, flow.d_lower = drop, d_upper, d_lower
        upper.residual += edge.conductance * drop
        lower.residual -= edge.conductance * drop
        upper.diagonal += edge.conductance * d_upper
        lower.diagonal -= edge.conductance * d_lower

    for number in range(len(nodes)):
        add_sinks(nodes[number], balances[number])


@kernel
def residual_norms(
    equations: Equations, balances: Balances, flows: Flows
) -> tuple[float, float, float]:
    """Fill in each imbalance, and return three measures of the whole.

    They are the total imbalance; all the flow through the boundaries and storage; and
    the furthest that a node which `must_settle` is from its root, in half heights.
    """
    nodes, edges = equations.nodes, equations.edges
    constants = equations.tables.constants
    # First each `imbalance` gathers the size of the terms that were summed.
    for number in range(len(nodes)):
        node, at = nodes[number], balances[number]
        d_sinks = at.d_seepage + at.d_drainage + at.d_storage
        water = abs(node.bdf_history) + (node.pores if at.unknown < 0 else 0.0)
        at.imbalance = d_sinks * _size(constants, node, at)
        at.imbalance += equations.bdf_coefficient * water
    for number in range(len(edges)):
        edge, flow = edges[number], flows[number]
        upper, lower = balances[edge.upper], balances[edge.lower]
        terms = flow.d_upper * _size(constants, nodes[edge.upper], upper)
        terms -= flow.d_lower * _size(constants, nodes[edge.lower], lower)
        upper.imbalance += abs(edge.conductance) * terms
        lower.imbalance += abs(edge.conductance) * terms

    total = throughflow = suction_error = 0.0
    for number in range(len(nodes)):
        node, at = nodes[number], balances[number]
        throughflow += _exchange(node, at)
        at.imbalance = abs(at.residual) - _ROUNDING * at.imbalance
        if node.dirichlet or at.imbalance < 0:
            at.imbalance = 0.0
        total += at.imbalance
        if must_settle(equations, node, at):
            distance = at.imbalance / at.diagonal
            suction_error = max(suction_error, distance / node.half_height)
    return total, throughflow, suction_error


@helper
def _size(constants: Constants, node: Node, at: Balance) -> float:
    """The size of the numbers in which a node's unknown is lost by rounding."""
    size = abs(at.unknown)
    if node.holds_suction or at.unknown >= node.film_range:
        size += node.half_height
    if node.curve != NO_CURVE:
        size += constants[node.curve].saturated_potential
    return size


@helper
def _exchange(node: Node, at: Balance) -> float:
    """The flow between a node and the boundary or storage, whichever way."""
    sinks = abs(at.seepage) + abs(at.drainage) + abs(at.storage)
    return sinks + abs(node.source) + (abs(at.residual) if node.dirichlet else 0.0)


@kernel
def stored_water(equations: Equations, balances: Balances, water: Vector) -> None:
    for number in range(len(water)):
        water[number] = stored(equations, number, balances[number])[0]


@kernel
def linearise(
    nodes: Nodes, edges: Links, flows: Flows, in_upper_row: Vector, in_lower_row: Vector
) -> None:
    """Each edge's two entries in the Jacobian of the free nodes."""
    for number in range(len(edges)):
        edge, flow = edges[number], flows[number]
        in_upper_row[number] = in_lower_row[number] = 0.0
        if not (nodes[edge.upper].dirichlet or nodes[edge.lower].dirichlet):
            in_upper_row[number] = edge.conductance * flow.d_lower
            in_lower_row[number] = -edge.conductance * flow.d_upper


@kernel
def apply_correction(
    nodes: Nodes,
    edges: Links,
    node_slopes: Balances,
    edge_slopes: Flows,
    step: Vector,
    balances: Balances,
    flows: Flows,
) -> tuple[float, float]:
    """Change the flows and sinks as a step would, at the given slopes.

    Returns the size of the free nodes' residual, and the throughflow.
    """
    for number in range(len(nodes)):
        at, slope = balances[number], node_slopes[number]
        at.seepage += slope.d_seepage * step[number]
        at.drainage += slope.d_drainage * step[number]
        at.storage += slope.d_storage * step[number]
        at.residual = 0.0
    for number in range(len(edges)):
        edge, flow, slopes = edges[number], flows[number], edge_slopes[number]
        above, below = step[edge.upper], step[edge.lower]
        flow.drop += slopes.d_upper * above + slopes.d_lower * below
        balances[edge.upper].residual += edge.conductance * flow.drop
        balances[edge.lower].residual -= edge.conductance * flow.drop
    remaining = throughflow = 0.0
    for number in range(len(nodes)):
        node, at = nodes[number], balances[number]
        at.residual += at.seepage + at.drainage + at.storage
        at.residual -= node.source
        throughflow += _exchange(node, at)
        if not node.dirichlet:
            remaining += abs(at.residual)
    return remaining, throughflow
