"""What the kernels read and write: arrays of records, one for each node or edge.

A class here only names the fields of a record. `Network` explains the unknown.
"""

from enum import IntEnum
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from fe_seepage.flow.kernels._compile import dtype_of

NO_CURVE = -1


class Law(IntEnum):
    """How soil behaves where its pressure would fall below zero."""

    SATURATED = 0
    """It stays saturated, as in confined flow."""
    SHARP = 1
    """It drains at zero pressure, which leaves a sharp phreatic surface."""
    RETENTION = 2
    """It follows a retention curve."""
    LINEAR_FILM = 3
    """`SHARP` without its kink. Newton's method starts from it, and a sheet of water on
    sloping rock keeps it: `SHARP` would let the sheet deepen only row by row.
    """


class Row:
    """A curve at one pressure head, and its slopes up to the next row."""

    pressure: float
    potential: float
    kr: float
    kr_slope: float
    se: float
    se_slope: float


class CurveConstants:
    air_entry: float
    """The pressure head at which kr starts to fall."""
    residual_kr: float
    """A part of kr that is there at any suction, and so obeys Darcy's law."""
    saturated_potential: float
    """Φ at zero pressure."""


class Node:
    """The data of a node's equation, as in `NonlinearSystem` and `Storage`."""

    film_range: float
    half_height: float
    total_conductance: float
    source: float
    drainage: float
    leakance: float
    """To water at `outer_pressure`, either way."""
    outer_pressure: float
    relief_leakance: float
    """Outward only, above `relief_pressure`."""
    relief_pressure: float
    evaporation: float
    """The potential rate. It, `cutoff` and `cutback` are as in `Evaporation`."""
    cutoff: float
    cutback: float
    upper_bound: float
    elastic: float
    elastic_in_suction: float
    drainable: float
    pores: float
    """Of all its curves together."""
    bdf_history: float
    pseudo_storage: float
    last: float
    curve: int
    has_fringe: bool
    holds_suction: bool
    dirichlet: bool
    seepage: bool


class Edge:
    """The data of an edge, as in `Edges`."""

    upper: np.uint32
    lower: np.uint32
    law: np.int32
    curve: np.int32
    dz: float
    conductance: float
    contrast: float


class Balance:
    """A node's state and water. Each `d_` is a derivative by its own unknown."""

    unknown: float
    pressure: float
    d_pressure: float
    film: float
    """Its saturation. A time step may overdraw it: a debt that carries no flow."""
    d_film: float
    shortfall: float
    """How far below the node the water in its fringe stands."""
    d_shortfall: float
    row: int
    """Of the tables, at its pressure."""
    seepage: float
    d_seepage: float
    drainage: float
    d_drainage: float
    storage: float
    """The rate at which it stores water."""
    d_storage: float
    residual: float
    diagonal: float
    """The derivative of the residual."""
    imbalance: float
    """The size of a free node's residual, beyond what rounding explains."""


class Flow:
    """The flow down an edge for a unit conductance, and its derivatives."""

    drop: float
    d_upper: float
    d_lower: float


# Contiguous, writable arrays: of what, and in how many dimensions.
Vector: TypeAlias = Annotated[Any, float, 1]
Matrix: TypeAlias = Annotated[Any, float, 2]
Indices: TypeAlias = Annotated[Any, np.uint32, 1]
Flags: TypeAlias = Annotated[Any, bool, 1]
Rows: TypeAlias = Annotated[Any, Row, 2]
Constants: TypeAlias = Annotated[Any, CurveConstants, 1]
Nodes: TypeAlias = Annotated[Any, Node, 1]
Links: TypeAlias = Annotated[Any, Edge, 1]
Balances: TypeAlias = Annotated[Any, Balance, 1]
Flows: TypeAlias = Annotated[Any, Flow, 1]


class Tables(NamedTuple):
    """Retention curves, linear between the same pressure heads."""

    rows: Rows
    """(curves, rows), from dry to wet."""
    constants: Constants
    spaced_rows: Indices
    """The rows whose suctions are evenly spaced in their logarithm."""
    log_driest: float
    """The logarithm of the first row's suction."""
    rows_per_log: float
    height: float


class Equations(NamedTuple):
    """A `NonlinearSystem`."""

    nodes: Nodes
    edges: Links
    tables: Tables
    pores: Matrix
    """(nodes, curves): the water for a unit rise of each curve's Se."""
    bdf_coefficient: float
    """Zero in steady flow."""


def records(record: type, shape: int | tuple[int, ...], **fields: Any) -> Any:
    """An array of records. Fields that are not given are zero."""
    array = np.zeros(shape, dtype_of(record))
    for name, values in fields.items():
        array[name] = values
    return array


def copied(array: Any) -> Any:
    """A copy of some records, as bytes: NumPy would copy them field by field."""
    return array.view(np.uint8).copy().view(array.dtype)
