"""Polynomial fields on triangles.

A *field* is an array (triangles, points): each triangle's own values at its Lagrange
points. It may therefore jump between triangles, as it must across a wall.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import skfem

from fe_seepage.meshing._mesh import Floats, Ints, Mesh

_ELEMENTS = {
    1: skfem.ElementTriP1,
    2: skfem.ElementTriP2,
    3: skfem.ElementTriP3,
    4: skfem.ElementTriP4,
}


@dataclass(frozen=True, eq=False)
class Lagrange:
    """One order of element. Its points are in scikit-fem's order, corners first."""

    order: int
    element: Any
    lattice: Floats
    """(points, 3) barycentric coordinates."""
    side_points: Ints
    """(3, order + 1): the points of each side, from its start to its end."""
    _powers: Ints
    """(points, 2): the exponents of the monomials that span the element."""
    _coefficients: Floats
    """Of those monomials, in each shape function."""

    def shapes(self, weights: Floats) -> Floats:
        """(n, points): the shape functions at barycentric `weights`."""
        if self.order == 1:
            return weights
        return self._monomials(weights, self._powers) @ self._coefficients

    def shape_derivatives(self, weights: Floats) -> Floats:
        """(2, n, points): their derivatives by the weights of corners 1 and 2."""
        derivatives = []
        for axis, step in enumerate(np.eye(2, dtype=int)):
            lowered = self._monomials(weights, np.maximum(self._powers - step, 0))
            derivatives.append(lowered * self._powers[:, axis] @ self._coefficients)
        return np.array(derivatives)

    def _monomials(self, weights: Floats, powers: Ints) -> Floats:
        first = np.vander(weights[:, 1], self.order + 1, increasing=True)
        second = np.vander(weights[:, 2], self.order + 1, increasing=True)
        return first[:, powers[:, 0]] * second[:, powers[:, 1]]

    def on_side(self, stations: Floats) -> tuple[Floats, Floats]:
        """A side's shape functions at `stations` from 0 to 1, and their derivatives."""
        weights = np.column_stack([1 - stations, stations, 0 * stations])
        own = self.side_points[0]
        return self.shapes(weights)[:, own], self.shape_derivatives(weights)[0][:, own]

    def facet_dofs(self, sides: Ints) -> Ints:
        """(n, order + 1): where each side's values are in a flattened field."""
        return sides[:, None] // 3 * len(self.lattice) + self.side_points[sides % 3]

    def element_dofs(self, mesh: Mesh) -> Ints:
        """(m, points): the DOF numbers of a continuous field, nodes first."""
        dofs = np.empty((len(mesh.triangles), len(self.lattice)), dtype=np.int64)
        dofs[:, :3] = mesh.triangles

        owners = np.flatnonzero(mesh.twin < np.arange(len(mesh.twin)))
        per_edge = self.order - 1
        on_edges = np.arange(len(owners) * per_edge).reshape(len(owners), per_edge)
        on_edges += len(mesh.nodes)
        dofs.ravel()[self.facet_dofs(owners)[:, 1:-1]] = on_edges
        shared = mesh.twin[owners] >= 0
        twins = self.facet_dofs(mesh.twin[owners[shared]])
        dofs.ravel()[twins[:, 1:-1]] = on_edges[shared, ::-1]

        interior = dofs[:, 3 * self.order :]
        first = len(mesh.nodes) + on_edges.size
        interior[:] = first + np.arange(interior.size).reshape(interior.shape)
        return dofs

    @property
    def cells(self) -> Ints:
        """(order², 3): the small triangles between its points, counter-clockwise."""
        grid = np.rint(self.lattice * self.order).astype(int).tolist()
        at = {(i, j): point for point, (_, i, j) in enumerate(grid)}
        pointing_up = [
            (at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in at if (i + 1, j) in at
        ]
        pointing_down = [
            (at[i + 1, j], at[i + 1, j + 1], at[i, j + 1])
            for i, j in at
            if (i + 1, j + 1) in at
        ]
        return np.array(pointing_up + pointing_down)

    def values(self, field: Floats, triangles: Ints, weights: Floats) -> Floats:
        """A field (m, points, ...) at one place in each of the triangles."""
        shapes = self.shapes(weights)
        return np.einsum("np,np...->n...", shapes, field.take(triangles, axis=0))

    def gradients(
        self, mesh: Mesh, field: Floats, triangles: Ints, weights: Floats
    ) -> Floats:
        """(n, 2): its gradient there."""
        differences = field[triangles] - field[triangles, :1]
        by_weight = np.einsum(
            "cnp,np->nc", self.shape_derivatives(weights), differences
        )
        return np.einsum("nc,ncd->nd", by_weight, mesh.basis_gradients[triangles, 1:])

    def gradients_everywhere(
        self, mesh: Mesh, field: Floats, weights: Floats
    ) -> Floats:
        """(m, n, 2): its gradient at the same n places in every triangle."""
        differences = field - field[:, :1]
        first, second = (differences @ d.T for d in self.shape_derivatives(weights))
        basis = mesh.basis_gradients[:, None]
        return first[:, :, None] * basis[:, :, 1] + second[:, :, None] * basis[:, :, 2]


@cache
def lagrange(order: int) -> Lagrange:
    """The element of an order. Those above 4 serve only to sample a field."""
    element = _ELEMENTS[order]() if order in _ELEMENTS else None

    def corners_first(power: tuple[int, int]) -> tuple[int, ...]:
        i, j = power
        return -(i, j, order - i - j).count(0), j, i

    pairs = [(i, j) for i in range(order + 1) for j in range(order + 1 - i)]
    powers = np.array(sorted(pairs, key=corners_first))
    x, y = element.doflocs.T if element else powers.T / order
    lattice = np.column_stack([1 - x - y, x, y])
    side_points = []
    for side in range(3):
        on_side = np.flatnonzero(np.isclose(lattice[:, (side + 2) % 3], 0))
        side_points.append(on_side[np.argsort(lattice[on_side, (side + 1) % 3])])
    vandermonde = x[:, None] ** powers[:, 0] * y[:, None] ** powers[:, 1]
    coefficients = np.linalg.inv(vandermonde)
    return Lagrange(
        order, element, lattice, np.array(side_points), powers, coefficients
    )


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Stations and weights for integrating from 0 to 1."""
    stations, weights = np.polynomial.legendre.leggauss(count)
    return (stations + 1) / 2, weights / 2
