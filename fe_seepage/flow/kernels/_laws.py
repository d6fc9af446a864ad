"""The flow down one edge, for each kind of soil.

An edge runs from an upper node to a lower one, dz below it. Its flow is its conductance
times a *drop*. Between saturated nodes the drop is the difference of head, which is the
linear finite element unless `Network` has set a negative conductance to zero. Every law
is monotone: it passes more water as the upper node gets wetter or the lower one drier.
Still water stays exactly still, except under `Law.LINEAR_FILM`, the law of a sheet on
sloping rock, where it circulates a little.

Each law returns the drop, and its derivatives by the upper and the lower node's value.
"""

from typing import TypeAlias

from fe_seepage.flow.kernels._compile import helper
from fe_seepage.flow.kernels._records import Balance, Edge, Law, Tables
from fe_seepage.flow.kernels._tables import Conductivity, conductivity, row_number

Drop: TypeAlias = tuple[float, float, float]

# Of the difference of Φ, the least that an edge passes into drier soil beside gravity's
# flow. Without it a steep front would not feel the dry soil ahead.
_MIN_DIFFUSION = 0.3
# Capillary rise is at most this many times what the upper node's soil would pass.
_MAX_RISE = 2.0
# Of the model's height: an edge that falls less is level, so nothing divides by its dz.
_HORIZONTAL = 1e-7


@helper
def edge_drop(tables: Tables, edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """The drop under the edge's own law, with derivatives by the nodes' unknowns."""
    if edge.law == Law.SHARP.value or edge.law == Law.LINEAR_FILM.value:
        return _sharp(edge, upper, lower)
    drop, d_upper, d_lower = upper.pressure + edge.dz - lower.pressure, 1.0, -1.0
    if edge.law == Law.RETENTION.value:
        air_entry = tables.constants[edge.curve].air_entry
        if upper.pressure < air_entry or lower.pressure < air_entry:
            drop, d_upper, d_lower = _unsaturated(tables, edge, upper, lower)
    return drop, d_upper * upper.d_pressure, d_lower * lower.d_pressure


@helper
def _sharp(edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """Alt's pressure-saturation form: p_upper + min(c dz, dz - p_lower).

    Unsaturated soil has no pressure, and water falls through it as a film of saturation
    c. Where soils meet, the less pervious one fills first: its film is `contrast` times
    the node's. For the form, see Marini and Pietra (1986).

    The head of a node with a fringe is lowered by its `shortfall`, so it starts to fill
    before the water table reaches it. Only a saturated node can raise water into it.
    """
    above, d_above = upper.pressure, upper.d_pressure
    below, d_below = lower.pressure, lower.d_pressure
    film, d_film = upper.film, upper.d_film
    if above < 0:
        above = d_above = 0.0
    if below < 0:
        below = d_below = 0.0
    if film < 0:
        film = d_film = 0.0
    dz = edge.dz
    if edge.law == Law.LINEAR_FILM.value:
        # Under this law still water circulates, but any start converges.
        return above - below + film * dz, d_above + d_film * dz, -d_below
    by_film = film * edge.contrast * dz
    by_head = dz - below - upper.shortfall + lower.shortfall
    if by_film < dz and by_film <= max(by_head, -below):
        return above + by_film, d_above + edge.contrast * dz * d_film, 0.0
    if by_head > dz:
        return above + dz, d_above, 0.0
    if by_head < -below:
        return above - below, d_above, -d_below
    d_upper, d_lower = d_above - upper.d_shortfall, lower.d_shortfall - d_below
    return above + by_head, d_upper, d_lower


@helper
def _unsaturated(tables: Tables, edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """The flow of Richards (1931), in terms of the Kirchhoff potential Φ.

    It is of second order where the mesh resolves the curve, and tends to upstream
    weighting where it does not. The three cases were derived for this project. They
    join continuously at still water and at uniform pressure.
    """
    darcy = upper.pressure + edge.dz - lower.pressure
    if darcy <= 0 or edge.dz <= _HORIZONTAL * tables.height:
        drop, d_upper, d_lower = _rising(tables, edge, upper, lower)
    elif upper.pressure <= lower.pressure:
        drop, d_upper, d_lower = _draining(tables, edge, upper, lower)
    else:
        drop, d_upper, d_lower = _infiltrating(tables, edge, upper, lower)
    residual_kr = tables.constants[edge.curve].residual_kr
    return drop + residual_kr * darcy, d_upper + residual_kr, d_lower - residual_kr


@helper
def _in_row(tables: Tables, edge: Edge, row: int, pressure: float) -> Conductivity:
    """The edge's curve, less its residual kr."""
    potential, kr, kr_slope = conductivity(tables.rows[edge.curve, row], pressure)
    residual_kr = tables.constants[edge.curve].residual_kr
    return Conductivity(potential - residual_kr * pressure, kr - residual_kr, kr_slope)


@helper
def _at(tables: Tables, edge: Edge, pressure: float) -> Conductivity:
    return _in_row(tables, edge, row_number(tables, pressure), pressure)


@helper
def _difference(one: Conductivity, other: Conductivity) -> Drop:
    """The difference of Φ."""
    return one.potential - other.potential, one.kr, -other.kr


@helper
def _centred(tables: Tables, edge: Edge, above: float, below: float) -> Drop:
    """The difference of Φ with both heads carried to the middle of the edge."""
    half = edge.dz / 2
    return _difference(_at(tables, edge, above + half), _at(tables, edge, below - half))


@helper
def _rising(tables: Tables, edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """Upwards or level: centred, but limited by the soil at the upper node."""
    top = _in_row(tables, edge, upper.row, upper.pressure)
    if edge.dz == 0:
        return _difference(top, _in_row(tables, edge, lower.row, lower.pressure))
    centred = _centred(tables, edge, upper.pressure, lower.pressure)
    raised = _at(tables, edge, lower.pressure - edge.dz)
    at_top, d_upper, d_lower = _difference(top, raised)
    if _MAX_RISE * abs(at_top) < abs(centred[0]):
        return _MAX_RISE * at_top, _MAX_RISE * d_upper, _MAX_RISE * d_lower
    return centred


@helper
def _draining(tables: Tables, edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """Down into wetter soil: kr dz, reduced as the lower node nears still water."""
    dz = edge.dz
    top = _in_row(tables, edge, upper.row, upper.pressure)
    bottom = _in_row(tables, edge, lower.row, lower.pressure)
    still = _at(tables, edge, upper.pressure + dz)
    span = max(still.potential - top.potential, top.kr * dz)
    weight = top.kr * dz / span
    d_weight = (top.kr_slope * dz - weight * (still.kr - top.kr)) / span
    shortfall = still.potential - bottom.potential
    d_upper = max(weight * still.kr + d_weight * shortfall, 0.0)
    return weight * shortfall, d_upper, -weight * bottom.kr


@helper
def _infiltrating(tables: Tables, edge: Edge, upper: Balance, lower: Balance) -> Drop:
    """Down into drier soil: centred, but within gravity's flow plus a share of ΔΦ.

    Any pressure above the air entry adds Darcy's flow.
    """
    air_entry = tables.constants[edge.curve].air_entry
    above = min(upper.pressure, air_entry)
    row = upper.row if above < air_entry else row_number(tables, air_entry)
    top = _in_row(tables, edge, row, above)
    bottom = _in_row(tables, edge, lower.row, lower.pressure)
    gravity, diffusion = top.kr * edge.dz, top.potential - bottom.potential
    drop, d_upper, d_lower = _centred(tables, edge, above, lower.pressure)
    too_much = drop > gravity + diffusion
    if too_much or drop < gravity + _MIN_DIFFUSION * diffusion:
        share = 1.0 if too_much else _MIN_DIFFUSION
        drop = gravity + share * diffusion
        d_upper, d_lower = top.kr_slope * edge.dz + share * top.kr, -share * bottom.kr
    if above == air_entry:
        return drop + top.kr * (upper.pressure - air_entry), top.kr, d_lower
    return drop, d_upper, d_lower
