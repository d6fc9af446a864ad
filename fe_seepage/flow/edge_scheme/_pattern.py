"""Factorise many matrices of one graph, doing the symbolic work once."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from fe_seepage.flow._linear import elimination_ranks
from fe_seepage.flow.kernels._factors import (
    Coupling,
    Factors,
    Pattern,
    Work,
    decompose,
    find_fill,
    substitute,
)
from fe_seepage.flow.kernels._records import records
from fe_seepage.meshing._mesh import Floats, Ints, stable_order


class SparsityPattern:
    """The order of elimination and the fill of a graph with edges first-second."""

    def __init__(self, node_count: int, first: Ints, second: Ints) -> None:
        self._rank = rank = elimination_ranks(node_count, first, second)
        self._order = np.argsort(rank)
        later = np.maximum(rank[first], rank[second])
        edge = stable_order(later)
        self._couplings = records(
            Coupling,
            len(edge),
            edge=edge,
            earlier=np.minimum(rank[first], rank[second])[edge],
            first_is_later=(rank[first] == later)[edge],
        )
        counts = np.bincount(later, minlength=node_count)
        self._starts = np.append(0, np.cumsum(counts)).astype(np.uint32)
        self._fill = self._filled(node_count)

    def _filled(self, size: int) -> Pattern:
        parent, visited = np.empty((2, size), np.uint32)
        starts = np.zeros(size + 1, np.uint32)
        for _ in ("count", "fill"):
            columns = np.empty(starts[-1], np.uint32)
            find_fill(self._starts, self._couplings, parent, visited, starts, columns)
        layout = columns.view(np.int32), starts.view(np.int32)
        entries = np.ones(len(columns), np.int8)
        # Transposing twice sorts the entries of each row.
        by_column = csr_array((entries, *layout), shape=(size, size)).tocsc()
        by_row = by_column.tocsr()
        parts = by_row.indptr, by_row.indices, by_column.indptr, by_column.indices
        ends = _supernode_ends(by_column.indptr, by_column.indices)
        return Pattern(*(part.astype(np.uint32) for part in (*parts, ends)))

    def factorise(
        self, diagonal: Floats, forward: Floats, backward: Floats
    ) -> Callable[..., Floats]:
        """A solver, which takes `transposed=True` to use the transpose.

        `forward` is each edge's entry in its first node's row, and `backward` its entry
        in the second's.
        """
        fill = self._fill
        lower, upper = np.empty((2, len(fill.rows)))
        pivots = diagonal[self._order]
        factors = Factors(lower, pivots, upper)
        work = fill.column_starts.copy(), Work(*np.zeros((4, len(pivots))))
        decompose(
            self._starts, self._couplings, fill, forward, backward, factors, *work
        )

        def solve(load: Floats, transposed: bool = False) -> Floats:
            x = load[self._order]
            substitute(
                fill, Factors(upper, pivots, lower) if transposed else factors, x
            )
            return x[self._rank]

        return solve


def _supernode_ends(starts: Ints, rows: Ints) -> Ints:
    """A supernode's columns each have the rows of the next, and that next itself."""
    counts, columns = np.diff(starts), np.arange(len(starts) - 1)
    parents = rows.take(starts[:-1], mode="clip")
    goes_on = (parents == columns + 1) & (counts == np.append(counts[1:], -2) + 1)
    last = np.flatnonzero(~goes_on)
    return last[np.searchsorted(last, columns)] + 1
