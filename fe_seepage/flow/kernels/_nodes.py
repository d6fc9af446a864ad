"""The terms of a node's equation that are its own: its state, sinks and storage.

Storage is a difference of water contents, which conserves mass (Celia, Bouloutas and
Zarba, 1990).
"""

from fe_seepage.flow.kernels._compile import helper
from fe_seepage.flow.kernels._records import (
    NO_CURVE,
    Balance,
    Equations,
    Node,
    Tables,
)
from fe_seepage.flow.kernels._tables import conductivity, row_number, saturation

# Of a node's conductance, added to its diagonal so that soil which no water reaches
# keeps its value. Under suction it is of the conductance that kr leaves, which is at
# least the second number.
_REGULARISATION, _MIN_CONDUCTANCE = 1e-14, 1e-16


@helper
def set_state(tables: Tables, node: Node, at: Balance) -> None:
    """The pressure head and film that the unknown stands for."""
    at.pressure = at.d_pressure = at.film = at.d_film = 0.0
    if at.unknown >= node.film_range:
        at.film = 1.0
        if not node.seepage:
            at.pressure, at.d_pressure = at.unknown - node.film_range, 1.0
    elif at.unknown < 0 and node.holds_suction:
        at.pressure, at.d_pressure = at.unknown, 1.0
    elif node.film_range > 0:
        at.d_film = 1 / node.film_range
        at.film = at.unknown * at.d_film
    at.shortfall = at.d_shortfall = 0.0
    if node.has_fringe and at.unknown < node.film_range:
        at.shortfall = node.film_range - max(at.unknown, 0.0)
        at.d_shortfall = -1.0 if at.unknown >= 0 else 0.0
    at.row = 0 if node.curve == NO_CURVE else row_number(tables, at.pressure)


@helper
def must_settle(equations: Equations, node: Node, at: Balance) -> bool:
    """Whether the node's pressure could be far out while hardly any water is.

    That is so under suction, and in time in saturated soil that is nearly impervious.
    """
    full = equations.bdf_coefficient > 0 and at.unknown >= node.film_range
    return node.curve != NO_CURVE or full


@helper
def set_sinks(equations: Equations, number: int, at: Balance) -> None:
    """The rates at which a node loses water, other than along its edges."""
    node = equations.nodes[number]
    at.seepage = at.d_seepage = 0.0
    if node.seepage and at.unknown >= node.film_range:
        at.d_seepage = node.total_conductance
        at.seepage = at.d_seepage * (at.unknown - node.film_range)
    if node.leakance > 0:
        at.seepage += node.leakance * (at.pressure - node.outer_pressure)
        at.d_seepage += node.leakance * at.d_pressure
    if node.relief_leakance > 0 and at.pressure >= node.relief_pressure:
        at.seepage += node.relief_leakance * (at.pressure - node.relief_pressure)
        at.d_seepage += node.relief_leakance * at.d_pressure

    # Free drainage is the outflow under a unit gradient.
    kr = d_kr = 0.0
    if node.drainage != 0 and node.curve != NO_CURVE:
        row = equations.tables.rows[node.curve, at.row]
        kr, d_kr = conductivity(row, at.pressure).kr, row.kr_slope * at.d_pressure
    elif at.film >= 0:
        kr, d_kr = at.film, at.d_film
    at.drainage, at.d_drainage = node.drainage * kr, node.drainage * d_kr
    if node.evaporation > 0 and at.unknown > node.cutoff + node.cutback:
        at.drainage += node.evaporation
    elif node.evaporation > 0 and at.unknown >= node.cutoff:
        slope = node.evaporation / node.cutback
        at.drainage += slope * (at.unknown - node.cutoff)
        at.d_drainage += slope

    at.storage = node.pseudo_storage * (at.unknown - node.last)
    at.d_storage = node.pseudo_storage
    if equations.bdf_coefficient > 0:
        water, d_water = stored(equations, number, at)
        at.storage += equations.bdf_coefficient * (water - node.bdf_history)
        at.d_storage += equations.bdf_coefficient * d_water


@helper
def stored(equations: Equations, number: int, at: Balance) -> tuple[float, float]:
    """A node's water, from full pores at zero pressure, and its derivative."""
    node, tables = equations.nodes[number], equations.tables
    water, d_water = node.drainable * (at.film - 1), node.drainable * at.d_film
    elastic = node.elastic if at.pressure >= 0 else node.elastic_in_suction
    water += elastic * at.pressure
    d_water += elastic * at.d_pressure
    if at.pressure < 0 and node.pores > 0:
        for curve in range(equations.pores.shape[1]):
            pores, row = equations.pores[number, curve], tables.rows[curve, at.row]
            water += pores * (saturation(row, at.pressure) - 1)
            d_water += pores * row.se_slope
    return water, d_water


@helper
def add_sinks(node: Node, at: Balance) -> None:
    """Complete a residual and its diagonal, which so far hold the edges' terms."""
    conductance = node.total_conductance
    if node.holds_suction and at.unknown < 0:
        conductance = at.diagonal + _MIN_CONDUCTANCE * conductance
    at.residual += at.seepage + at.drainage + at.storage
    at.residual -= node.source
    at.diagonal += at.d_seepage + at.d_drainage + at.d_storage
    at.diagonal += _REGULARISATION * conductance
