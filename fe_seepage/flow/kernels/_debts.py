"""Keep a multistep formula from drawing more water from a node than it had."""

from fe_seepage.flow.kernels._compile import kernel
from fe_seepage.flow.kernels._records import Links, Vector
from fe_seepage.flow.kernels._sweeps import Adjacency


@kernel
def pass_debts_down(
    edges: Links, adjacency: Adjacency, film_share: Vector, empty: Vector, water: Vector
) -> None:
    """Raise each node's `water` to `empty`, at the cost of the nodes that it drains to.

    A node that has just emptied would otherwise go on yielding at its last rate, and
    nothing would ever refill it.
    """
    for number in adjacency.downwards:
        debt = empty[number] - water[number]
        if debt <= 0:
            continue
        for place in range(adjacency.starts[number], adjacency.starts[number + 1]):
            edge = adjacency.edges[place]
            if edges[edge].upper == number:
                water[number] += film_share[edge] * debt
                water[edges[edge].lower] -= film_share[edge] * debt
