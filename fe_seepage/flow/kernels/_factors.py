"""A = L D U without pivoting, for a sparse matrix whose pattern is symmetric.

This is the up-looking factorisation of Davis (2005), with L and U kept apart. They have
unit diagonals, and U has the pattern of the transpose of L. The columns of a supernode
share their rows, so they act on a packed copy, in loops that the processor vectorises.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from fe_seepage.flow.kernels._compile import helper, kernel
from fe_seepage.flow.kernels._records import Indices, Vector

# A pivot that cancels to this share of its diagonal is lost to rounding, as for a pool
# in soil so dry that it has no outlet. It is replaced by the second share.
_LOST_PIVOT, _SHIFT = 1e-16, 1e-10
# Columns of a supernode that are eliminated at once, in one pass through memory.
_BLOCK = 4


class Coupling:
    """An edge, listed under whichever of its nodes is eliminated later."""

    edge: np.uint32
    earlier: np.uint32
    """The rank of its other node."""
    first_is_later: bool


Couplings: TypeAlias = Annotated[Any, Coupling, 1]


class Pattern(NamedTuple):
    """Where L has entries below its diagonal, by compressed rows and by columns."""

    row_starts: Indices
    columns: Indices
    column_starts: Indices
    rows: Indices
    supernode_ends: Indices
    """For each column, the first beyond its supernode."""


class Factors(NamedTuple):
    """L by columns, D, and U by rows."""

    lower: Vector
    pivots: Vector
    upper: Vector


class Work(NamedTuple):
    """Row k of L and column k of U, as they are being found. All start as zero."""

    row: Vector
    column: Vector
    packed_row: Vector
    packed_column: Vector


@kernel
def find_fill(
    starts: Indices,
    couplings: Couplings,
    parent: Indices,
    visited: Indices,
    row_starts: Indices,
    columns: Indices,
) -> None:
    """The rows of L: the paths up the elimination tree from each node's neighbours.

    With no room in `columns`, they are only counted.
    """
    count = 0
    for row in range(len(parent)):
        parent[row] = visited[row] = row
        for place in range(starts[row], starts[row + 1]):
            column = couplings[place].earlier
            while visited[column] != row:
                visited[column] = row
                if count < len(columns):
                    columns[count] = column
                count += 1
                if parent[column] == column:
                    parent[column] = row
                column = parent[column]
        row_starts[row + 1] = count


@kernel
def decompose(
    starts: Indices,
    couplings: Couplings,
    pattern: Pattern,
    forward: Vector,
    backward: Vector,
    factors: Factors,
    ends: Indices,
    work: Work,
) -> None:
    """Find row k of L and column k of U by a sparse triangular solve, for each k.

    The pivots start as the diagonal, and `ends` as the starts of the columns.
    """
    pivots, in_row, in_column = factors.pivots, work.row, work.column
    for k in range(len(pivots)):
        for place in range(starts[k], starts[k + 1]):
            coupling = couplings[place]
            left, above = forward[coupling.edge], backward[coupling.edge]
            if not coupling.first_is_later:
                left, above = above, left
            in_row[coupling.earlier] += left
            in_column[coupling.earlier] += above
        # An edge may join a node to itself, as at the tip of a leaky wall.
        pivot = diagonal = pivots[k] + in_row[k] + in_column[k]
        in_row[k] = in_column[k] = 0.0

        place = int(pattern.row_starts[k])
        while place < pattern.row_starts[k + 1]:
            first = int(pattern.columns[place])
            width = min(int(pattern.supernode_ends[first]), k) - first
            width -= width % _BLOCK
            if width == 0:
                pivot -= _eliminate_column(pattern, factors, ends, work, first)
                place += 1
            else:
                pivot -= _eliminate_packed(pattern, factors, ends, work, first, width)
                place += width
        lost = abs(pivot) <= _LOST_PIVOT * abs(diagonal)
        pivots[k] = _SHIFT * diagonal if lost else pivot


@helper
def _eliminate_column(
    pattern: Pattern, factors: Factors, ends: Indices, work: Work, j: int
) -> float:
    """Take column j out of the work, and return what that takes from the pivot."""
    left, above = work.row[j], work.column[j]
    work.row[j] = work.column[j] = 0.0
    # Dry soil couples its nodes one way or not at all, so much fill is zero.
    if left != 0 or above != 0:
        for entry in range(np.uint64(pattern.column_starts[j]), np.uint64(ends[j])):
            i = pattern.rows[entry]
            work.row[i] -= left * factors.upper[entry]
            work.column[i] -= above * factors.lower[entry]
    return _append(factors, ends, j, left, above)


@helper
def _eliminate_packed(
    pattern: Pattern,
    factors: Factors,
    ends: Indices,
    work: Work,
    first: int,
    width: int,
) -> float:
    """The same for some blocks of columns of one supernode."""
    row, column, one = work.packed_row, work.packed_column, np.uint64(1)
    start, end = np.uint64(pattern.column_starts[first]), np.uint64(ends[first])
    row[0], column[0] = work.row[first], work.column[first]
    for entry in range(end - start):
        i = pattern.rows[start + entry]
        row[entry + one], column[entry + one] = work.row[i], work.column[i]
    taken, size = 0.0, int(ends[first]) - int(pattern.column_starts[first]) + 1
    for at in range(0, width, _BLOCK):
        starts = pattern.column_starts[first + at :]
        _eliminate_block(starts, factors.upper, row[at:size])
        _eliminate_block(starts, factors.lower, column[at:size])
        for place in range(at, at + _BLOCK):
            taken += _append(factors, ends, first + place, row[place], column[place])
            row[place] = column[place] = 0.0
    work.row[first] = work.column[first] = 0.0
    for entry in range(end - start):
        i = pattern.rows[start + entry]
        work.row[i], work.column[i] = row[entry + one], column[entry + one]
    return taken


@helper
def _eliminate_block(starts: Indices, entries: Vector, x: Vector) -> None:
    """Forward substitution with the first four of some dense columns."""
    first, second = entries[starts[0] :], entries[starts[1] :]
    third, fourth = entries[starts[2] :], entries[starts[3] :]
    a = x[0]
    x[1] = b = x[1] - a * first[0]
    x[2] = c = x[2] - a * first[1] - b * second[0]
    x[3] = d = x[3] - a * first[2] - b * second[1] - c * third[0]
    if a != 0 or b != 0 or c != 0 or d != 0:
        rest, first, second, third = x[4:], first[3:], second[2:], third[1:]
        for i in range(len(rest)):
            rest[i] -= a * first[i] + b * second[i] + (c * third[i] + d * fourth[i])


@helper
def _append(
    factors: Factors, ends: Indices, j: int, left: float, above: float
) -> float:
    """Add an entry to column j of L and row j of U; return its share of the pivot."""
    end, inverse = ends[j], 1 / factors.pivots[j]
    factors.lower[end], factors.upper[end] = left * inverse, above * inverse
    ends[j] = end + 1
    return left * inverse * above


@kernel
def substitute(pattern: Pattern, factors: Factors, x: Vector) -> None:
    """Overwrite a load with the solution."""
    lower, pivots, upper = factors
    starts, rows = pattern.column_starts, pattern.rows
    for j in range(len(x)):
        value = x[j]
        for entry in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            x[rows[entry]] -= lower[entry] * value
    for j in range(len(x) - 1, -1, -1):
        value = x[j] / pivots[j]
        for entry in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            value -= upper[entry] * x[rows[entry]]
        x[j] = value
