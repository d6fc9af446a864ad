"""The edges of a network, each with the law of its soil."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fe_seepage.flow._curves import Curves
from fe_seepage.flow.kernels._records import Edge, Links, records
from fe_seepage.flow.kernels._sweeps import Adjacency
from fe_seepage.meshing._mesh import Floats, Ints, Mask, stable_order


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges from an upper node to a lower one, grouped by law."""

    node_count: int
    elevation: Floats
    """Of each node."""
    curves: Curves | None
    law: Ints
    curve: Ints
    upper: Ints
    lower: Ints
    dz: Floats
    """How far the lower node is below the upper."""
    conductance: Floats
    contrast: Floats
    """How many times more pervious than the edge any sharp soil at its top is.

    It is 0 for an edge into a well, which takes no film.
    """
    film_share: Floats
    """Each edge's part in draining its upper node's film."""

    def neighbourhood(self, nodes: Mask, rings: int) -> Mask:
        """The nodes, and all within `rings` edges of them."""
        nodes = nodes.copy()
        for _ in range(rings):
            touched = np.flatnonzero(nodes[self.upper] | nodes[self.lower])
            nodes[self.upper[touched]] = nodes[self.lower[touched]] = True
        return nodes

    def at_nodes(self, at_upper: Floats, at_lower: Floats) -> Floats:
        """Sum values of the edges at their nodes."""
        upper = np.bincount(self.upper, at_upper, self.node_count)
        return upper + np.bincount(self.lower, at_lower, self.node_count)

    @cached_property
    def records(self) -> Links:
        fields = {name: getattr(self, name) for name in Edge.__annotations__}
        return records(Edge, len(self.dz), **fields)

    @cached_property
    def adjacency(self) -> Adjacency:
        """The edges at each node that can carry water to another."""
        useful = np.flatnonzero((self.upper != self.lower) & (self.conductance != 0))
        ends = np.append(self.upper[useful], self.lower[useful])
        starts = np.append(0, np.cumsum(np.bincount(ends, minlength=self.node_count)))
        edges = np.tile(useful, 2)[stable_order(ends)]
        downwards = np.argsort(-self.elevation, kind="stable")
        return Adjacency(*(a.astype(np.uint32) for a in (starts, edges, downwards)))
