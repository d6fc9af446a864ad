"""A tagged triangle mesh and its topology.

Edge k of a triangle runs from its corner k to corner k + 1. A *side* is one triangle's
edge, numbered 3 × triangle + k; corners are numbered the same way, so side s starts at
corner s.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

# NumPy's stubs take weighted counts for integers, so float64 cannot be checked.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.int64]
# An array of booleans, which the stubs cannot tell from one boolean after a reduction.
Mask: TypeAlias = Any

MAX_ELEMENTS = 500_000
NEXT, PREVIOUS = [1, 2, 0], [2, 0, 1]
UNTAGGED = -1


def following(side: Any) -> Any:
    """The next side, or corner, of the same triangle."""
    return side + 1 - 3 * (side % 3 == 2)


def preceding(side: Any) -> Any:
    """The previous side, or corner, of the same triangle."""
    return side - 1 + 3 * (side % 3 == 0)


def edge_keys(start: Ints, end: Ints) -> Ints:
    """One number for each pair of nodes, whichever comes first."""
    return np.minimum(start, end) << 32 | np.maximum(start, end)


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of numbers from 0 to 2³¹, several times quicker than NumPy's."""
    return np.sort(keys.astype(np.int64) << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def distinct(numbers: Ints) -> Ints:
    """`np.unique` by sorting, which is quicker than its hashing."""
    ordered = np.sort(numbers)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label `count` items so that each linked pair shares a label."""
    row_starts = np.append(0, np.cumsum(np.bincount(first, minlength=count)))
    columns = second[stable_order(first)]
    links = csr_array(
        (np.ones(len(first)), columns.astype(np.int32), row_starts.astype(np.int32)),
        shape=(count, count),
    )
    return connected_components(links, connection="weak")[1].astype(np.int64)


def twins(triangles: Ints) -> Ints:
    """For each side, the neighbour's side along the same edge, or -1."""
    key = edge_keys(triangles.ravel(), triangles[:, NEXT].ravel())
    order = np.argsort(key)
    pair = np.flatnonzero(np.diff(key[order]) == 0)
    twin = np.full(len(key), -1)
    twin[order[pair]], twin[order[pair + 1]] = order[pair + 1], order[pair]
    return twin


def cross(a: Floats, b: Floats) -> Floats:
    """The plane cross product along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def edge_tags(boundary: Ints, wall: Ints) -> Ints:
    """One tag for both: a boundary's number, -2 less a wall's, or `UNTAGGED`."""
    return np.where(wall >= 0, -2 - wall, boundary)


@dataclass(frozen=True, eq=False, repr=False)
class MeshView:
    """The triangles that a solution was computed on.

    Each face of a wall has its own points.
    """

    points: Floats
    """(n, 2) coordinates (x, z)."""
    triangles: Ints
    """(m, 3) point numbers, counter-clockwise."""
    zones: Ints
    """The index in `Model.zones` of each triangle."""

    def __post_init__(self) -> None:
        self.points.flags.writeable = False

    def __repr__(self) -> str:
        return f"Mesh({len(self.points):,} points, {len(self.triangles):,} triangles)"


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Triangles, with the zone of each and the boundary or wall on each side.

    Attributes
    ----------
    triangles
        (m, 3) point numbers, counter-clockwise.
    zones
        The index in `Model.zones` of each triangle.
    """

    triangles: Ints
    zones: Ints
    nodes: Floats
    """Coordinates relative to the origin, which keeps small elements exact at survey
    coordinates.
    """
    origin: Floats
    tags: Ints
    """(m, 3): see `edge_tags`."""

    def __post_init__(self) -> None:
        for field in fields(self):
            getattr(self, field.name).flags.writeable = False

    def __repr__(self) -> str:
        return f"Mesh({len(self.nodes):,} points, {len(self.triangles):,} triangles)"

    def __reduce__(self) -> tuple[Any, ...]:
        return Mesh, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def points(self) -> Floats:
        """(n, 2) coordinates (x, z)."""
        return self.nodes + self.origin

    @cached_property
    def view(self) -> MeshView:
        """The part that users see."""
        return MeshView(self.points, self.triangles, self.zones)

    @cached_property
    def corners(self) -> Floats:
        """(m, 3, 2) local coordinates."""
        return self.nodes[self.triangles]

    @cached_property
    def side_vectors(self) -> Floats:
        """(m, 3, 2): each side as a vector."""
        return self.corners[:, NEXT] - self.corners

    @cached_property
    def side_lengths(self) -> Floats:
        """The length of each side."""
        return np.hypot(*self.side_vectors.reshape(-1, 2).T)

    @cached_property
    def areas(self) -> Floats:
        return cross(self.side_vectors[:, 0], self.side_vectors[:, 1]) / 2

    @cached_property
    def basis_gradients(self) -> Floats:
        """(m, 3, 2): the gradient of each corner's barycentric coordinate."""
        inward_normals = self.side_vectors[:, NEXT, ::-1] * [-1, 1]
        return inward_normals / (2 * self.areas[:, None, None])

    @cached_property
    def twin(self) -> Ints:
        """For each side, the neighbour's side along the same edge, or -1."""
        return twins(self.triangles)

    @cached_property
    def edges(self) -> Ints:
        """One side of each edge."""
        return np.flatnonzero(self.twin < np.arange(len(self.twin)))

    @cached_property
    def side_edge(self) -> Ints:
        """The position in `edges` of each side's edge."""
        position = np.empty(len(self.twin) + 1, dtype=np.int64)
        position[self.twin[self.edges]] = np.arange(len(self.edges))
        position[self.edges] = np.arange(len(self.edges))
        return position[:-1]

    @cached_property
    def side_boundary(self) -> Ints:
        """The number in `Model.boundaries` of each side, or -1."""
        return np.maximum(self.tags.ravel(), -1)

    @cached_property
    def side_wall(self) -> Ints:
        """The number in `Model.walls` of each side, or -1."""
        return np.maximum(-2 - self.tags.ravel(), -1)

    @cached_property
    def zone_borders(self) -> Mask:
        """The sides on the outline, or between two zones."""
        zone = self.zones.repeat(3)
        return (self.twin < 0) | (zone[self.twin] != zone)

    def edges_of(self, triangles: Mask) -> Ints:
        """One side of each edge of some triangles."""
        return self.edges[distinct(self.side_edge[triangles.repeat(3)])]

    def side_nodes(self, sides: Ints) -> Ints:
        """(n, 2): the first and last point of each side."""
        return self.triangles.ravel()[np.column_stack([sides, following(sides)])]

    def fans(self, parted: Mask) -> Ints:
        """(m, 3): a label for each corner, shared round a node up to `parted` sides."""
        joined = np.flatnonzero((self.twin >= 0) & ~parted)
        same_node = following(self.twin[joined])
        return components(self.triangles.size, joined, same_node).reshape(-1, 3)

    def slit(self, parted: Mask) -> "Mesh":
        """The same triangles, with a copy of each node for each of its `fans`."""
        triangles = self.fans(parted)
        xz = np.empty((triangles.max() + 1, 2))
        xz[triangles] = self.corners
        return Mesh(triangles, self.zones, xz, self.origin, self.tags)

    @cached_property
    def pieces(self) -> Ints:
        """A label for each triangle, shared by those joined through their sides."""
        joined = np.flatnonzero(self.twin >= 0)
        return components(len(self.triangles), joined // 3, self.twin[joined] // 3)

    def nodal_min(self, values: Floats) -> Floats:
        """At each node, the least of `values`, given by triangle or by corner."""
        least = np.full(len(self.nodes), np.inf)
        by_corner = np.broadcast_to(
            values.reshape(len(self.triangles), -1), self.triangles.shape
        )
        np.minimum.at(least, self.triangles.ravel(), by_corner.ravel())
        return least

    def nodal_max(self, values: Floats) -> Floats:
        """At each node, the greatest of `values`, given by triangle or by corner."""
        return -self.nodal_min(-values)
