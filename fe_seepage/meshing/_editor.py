"""The two local operations on a triangulation, edge splits and edge flips, in bulk.

Flips are Lawson's (1977). They end in the constrained Delaunay triangulation, in which
the two angles opposite an edge sum to 180° at most, so that its conductance is not
negative. Angles are measured in the coordinates in which each soil is isotropic.
"""

import math

import numpy as np

from fe_seepage.meshing._mesh import (
    MAX_ELEMENTS,
    NEXT,
    PREVIOUS,
    UNTAGGED,
    Floats,
    Ints,
    Mask,
    Mesh,
    cross,
    distinct,
    following,
    preceding,
    twins,
)

SMALLEST = 1e-12  # of the model's extent: below this, rounding distorts an element
# An edge is flipped when its opposite cotangents sum to less. At zero, rounding would
# flip the diagonal of a rectangle for ever.
_NOT_DELAUNAY = -1e-6
# The cotangent of the widest angle allowed opposite a constrained edge.
_OBTUSE = -0.01
# The same, where the altitude falls near the middle of the edge: a thin sheet of water
# needs the edge beneath it to conduct.
_WIDE = 0.2
_NEAR_MIDDLE = 0.3  # of the edge's length
_END_CLEARANCE = 0.02  # of the edge's length: a split nearer its end makes a sliver
_FLAT = 5.0  # base over height, beyond which those margins shrink in proportion
_SHORTEST_SPLIT = 1e3 * SMALLEST  # leaves room for that clearance
# Both loops end by themselves in a few passes; the limits guard against rounding.
_FLIP_PASSES = 200
_ALTITUDE_PASSES = 12


def isotropic_maps(tensors: Floats) -> Floats:
    """The area-preserving linear map that makes each conductivity tensor isotropic."""
    values, vectors = np.linalg.eigh(tensors)
    scales = values.prod(axis=-1, keepdims=True) ** 0.25 / np.sqrt(values)
    return (vectors * scales[..., None, :]) @ np.swapaxes(vectors, -1, -2)


class Editor:
    """A mesh that is being changed.

    `fields` are arrays (m, 3, ...) of values at the corners, by name. They are
    interpolated linearly on to new nodes.
    """

    def __init__(self, mesh: Mesh, tensors: Floats, **fields: Floats) -> None:
        self.nodes, self.origin, self.zones = mesh.nodes, mesh.origin, mesh.zones
        self.triangles = mesh.triangles.copy()
        self.tags = mesh.tags.copy()
        self.twin = mesh.twin.copy()
        self.fields = {
            name: np.array(values, dtype=float, order="C")
            for name, values in fields.items()
        }
        self._maps = isotropic_maps(tensors)
        self._anisotropic = not np.allclose(self._maps, np.eye(2))

    def mesh(self) -> Mesh:
        """The mesh as it now is, which ends the editing."""
        return Mesh(self.triangles, self.zones, self.nodes, self.origin, self.tags)

    def side_vectors(self, which: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The x and z parts (m, 3) of the triangles' sides."""
        triangles = self.triangles[which]
        x, z = self.nodes[:, 0][triangles], self.nodes[:, 1][triangles]
        return x[:, NEXT] - x, z[:, NEXT] - z

    def isotropic_sides(
        self, which: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """`side_vectors` in the coordinates in which each one's soil is isotropic."""
        return self.isotropic(*self.side_vectors(which), which)

    def isotropic(
        self, x: Floats, z: Floats, which: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Vectors (m, 3), in the coordinates in which their triangle is isotropic."""
        if not self._anisotropic:
            return x, z
        xx, xz, zx, zz = self._maps.reshape(-1, 4)[self.zones[which]].T[:, :, None]
        return xx * x + xz * z, zx * x + zz * z

    def sizes(self) -> Floats:
        """The square root of twice each triangle's area."""
        a, b, c = (self.nodes.take(corner, axis=0) for corner in self.triangles.T)
        return np.sqrt(np.abs(cross(b - a, c - a)))

    def cotangents(self, which: Ints | slice = slice(None)) -> Floats:
        """(m, 3): the cotangent of the angle opposite each side."""
        x, z = self.isotropic_sides(which)
        twice_area = x[:, :1] * z[:, 1:2] - z[:, :1] * x[:, 1:2]
        return -(x[:, NEXT] * x[:, PREVIOUS] + z[:, NEXT] * z[:, PREVIOUS]) / twice_area

    def constrained(self) -> Mask:
        """The sides on an outline, wall, drain or change of zone."""
        on_outline = self.twin < 0
        tagged = self.tags.ravel() != UNTAGGED
        between_zones = self.zones[self.twin // 3] != self.zones.repeat(3)
        return on_outline | tagged | between_zones

    def ends(self, sides: Ints) -> tuple[Floats, Floats]:
        """The coordinates of the start and of the end of each side."""
        numbers = self.triangles.ravel()
        return self.nodes[numbers[sides]], self.nodes[numbers[following(sides)]]

    def split(self, sides: Ints, fraction: Floats, priority: Floats) -> bool:
        """Put a node `fraction` of the way along each side; list one side of an edge.

        A triangle with several new nodes is cut first at the side of highest
        `priority` (m, 3). Returns False, and does nothing, at the element limit.
        """
        if len(self.triangles) + 2 * len(sides) > MAX_ELEMENTS:
            return False
        # By side. The last entry takes what is written to missing twins.
        node: Ints = np.full(self.triangles.size + 1, -1)
        along: Floats = np.zeros(self.triangles.size + 1)
        node[sides] = node[self.twin[sides]] = len(self.nodes) + np.arange(len(sides))
        along[sides], along[self.twin[sides]] = fraction, 1 - fraction
        start, end = self.ends(sides)
        new_nodes = start + fraction[:, None] * (end - start)
        self.nodes = np.concatenate([self.nodes, new_nodes])

        node, along = node[:-1].reshape(-1, 3), along[:-1].reshape(-1, 3)
        priority = np.where(node >= 0, priority, -np.inf)
        while len(parents := distinct(np.flatnonzero(node >= 0) // 3)):
            cut = _Cut(parents, priority[parents].argmax(axis=1))
            weight = along[parents, cut.a]
            self.triangles = cut.corners(self.triangles, node[parents, cut.a])
            for name, values in self.fields.items():
                self.fields[name] = cut.corners(values, cut.between(values, weight))
            self.zones = np.append(self.zones, self.zones[parents])
            self.tags = cut.sides(self.tags, UNTAGGED)
            node[parents, cut.a], priority[parents, cut.a] = -1, -np.inf
            node = cut.sides(node, -1)
            along = cut.sides(along, 0.0)
            priority = cut.sides(priority, -np.inf)
        self.twin = twins(self.triangles)
        return True

    def make_delaunay(self, most_triangles: float = math.inf) -> None:
        """Flip edges, and split the constrained ones that face an obtuse angle.

        The split is at the foot of the altitude, which leaves two right angles.
        Splitting ends early once there are more than `most_triangles`.
        """
        for _ in range(_ALTITUDE_PASSES):
            constrained, cotangents = self.flip()
            sides = np.flatnonzero(constrained & (cotangents < _WIDE))
            at_start = cotangents[following(sides)]
            at_end = cotangents[preceding(sides)]
            foot = at_start / (at_start + at_end)
            # A flat element's conductances are small, so its margins must be too.
            flatness = np.minimum(_FLAT / (at_start + at_end), 1.0)
            clearance = _END_CLEARANCE * flatness
            foot = np.clip(foot, clearance, 1 - clearance)
            chosen = cotangents[sides] < _OBTUSE * flatness
            # Not between two constrained sides, which would take turns for ever.
            in_corner = constrained[following(sides)] | constrained[preceding(sides)]
            chosen |= (np.abs(foot - 0.5) < _NEAR_MIDDLE) & ~in_corner
            start, end = self.ends(sides)
            chosen &= flatness * np.hypot(*(end - start).T) > _SHORTEST_SPLIT * np.ptp(
                self.nodes
            )
            twin = self.twin[sides]
            chosen &= ~np.isin(twin, sides[chosen]) | (twin < sides)
            if not chosen.any() or len(self.triangles) > most_triangles:
                return
            if not self.split(sides[chosen], foot[chosen], -cotangents.reshape(-1, 3)):
                return
        self.flip()

    def flip(self) -> tuple[Mask, Floats]:
        """Flip edges until the mesh is constrained Delaunay.

        Returns which sides are constrained, and the cotangent opposite each side.
        """
        constrained, cotangents = self.constrained(), self.cotangents().ravel()
        suspects = np.flatnonzero(
            ~constrained & (self.twin < np.arange(len(self.twin)))
        )
        for _ in range(_FLIP_PASSES):
            conductance = cotangents[suspects] + cotangents[self.twin[suspects]]
            illegal = conductance < _NOT_DELAUNAY
            if not illegal.any():
                break
            sides = suspects[illegal][np.argsort(-conductance[illegal])]
            touched = np.append(sides, self.twin[sides]) // 3
            changed = self._flip_edges(self._independent(sides), constrained)
            cotangents.reshape(-1, 3)[changed] = self.cotangents(changed)
            around = (3 * touched[:, None] + np.arange(3)).ravel()
            around = around[~constrained[around]]
            suspects = distinct(np.maximum(around, self.twin[around]))
        return constrained, cotangents

    def _independent(self, sides: Ints) -> Ints:
        """Some of the sides, no two on one triangle. Later ones take precedence."""
        left, right, rank = sides // 3, self.twin[sides] // 3, np.arange(len(sides))
        claim = np.full(len(self.triangles), -1)
        np.maximum.at(claim, np.append(left, right), np.append(rank, rank))
        return sides[(claim[left] == rank) & (claim[right] == rank)]

    def _flip_edges(self, sides: Ints, constrained: Mask) -> Ints:
        """Flip independent edges, and return the triangles that changed.

        Triangles (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d). So side db
        moves to the place of ab, and the new edge cd takes the place of ca.
        """
        ab = np.append(sides, self.twin[sides])
        ca, db = preceding(ab), preceding(self.twin[ab])
        for values in (self.triangles, *self.fields.values()):
            by_corner = values.reshape(len(self.twin), *values.shape[2:])
            by_corner[ab] = by_corner[db]
        for by_side, blank in ((self.tags.ravel(), UNTAGGED), (constrained, False)):
            by_side[ab] = by_side[db]
            by_side[ca] = blank

        moved = np.arange(len(self.twin) + 1)
        moved[db], moved[-1] = ab, -1
        beyond = moved[self.twin[db]]
        self.twin[ab], self.twin[ca] = beyond, db
        self.twin[beyond[beyond >= 0]] = ab[beyond >= 0]
        return ab // 3


class _Cut:
    """Triangles (a, b, c), each to be cut from c to a new node m on its side ab.

    The parent becomes (a, m, c), and the child (m, b, c) is appended.
    """

    def __init__(self, parents: Ints, side: Ints) -> None:
        self.parents, self.children = parents, np.arange(-len(parents), 0)
        self.a, self.b, self.c = side, (side + 1) % 3, (side + 2) % 3

    def between(self, values: Floats, weight: Floats) -> Floats:
        """Values at the corners, interpolated `weight` of the way from a to b."""
        at_a, at_b = values[self.parents, self.a], values[self.parents, self.b]
        return ((1 - weight) * at_a.T + weight * at_b.T).T

    def corners(self, values: Floats, at_m: Floats) -> Floats:
        """Values at the corners, after the cut."""
        values = np.concatenate([values, values[self.parents]])
        values[self.parents, self.b] = values[self.children, self.a] = at_m
        return values

    def sides(self, values: Floats, on_mc: float) -> Floats:
        """Values on the sides, after the cut."""
        values = np.concatenate([values, values[self.parents]])
        values[self.parents, self.b] = values[self.children, self.c] = on_mc
        return values
