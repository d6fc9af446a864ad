"""The error of the heads, measured by comparing two solutions.

`head_error` is the error that 95% of the wet area of every zone keeps within, relative
to the lesser of the ranges of head and of pressure head. Soil is wet unless it lies
above a sharp phreatic surface.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fe_seepage.flow._fields import Fields
from fe_seepage.flow._forms import quadrature
from fe_seepage.meshing._locate import Locator
from fe_seepage.meshing._mesh import Floats, Ints, Mesh, stable_order
from fe_seepage.model._model import Model, section_of
from fe_seepage.results._sampling import Sampler

SHARE_OF_AREA = 0.95
# Below this kr, soil would take a million times as long to come to a steady state.
_DRY_KR = 1e-6
# Of the mean speed: soil that carries more counts however dry, as gravel under rain.
_FLOWING = 0.1
# Of the rules whose points sample a triangle, with linear elements and with curved
# ones: three points, and twelve. All their weights are positive.
_LINEAR_DEGREE, _CURVED_DEGREE = 2, 6


@dataclass(frozen=True, eq=False)
class Samples:
    """Points spread over one mesh, each standing for an area, and found in another."""

    triangles: Ints
    weights: Floats
    """Barycentric."""
    areas: Floats
    other_triangles: Ints
    other_weights: Floats

    @classmethod
    def of(cls, model: Model, fields: Fields, other: Mesh) -> "Samples":
        mesh = fields.mesh
        rule, shares = quadrature(
            _LINEAR_DEGREE if fields.order == 1 else _CURVED_DEGREE
        )
        triangles = np.arange(len(mesh.triangles)).repeat(len(shares))
        weights = np.tile(rule, (len(mesh.triangles), 1))
        areas = np.outer(mesh.areas, shares).ravel()
        if np.array_equal(mesh.corners, other.corners):
            return cls(triangles, weights, areas, triangles, weights)
        points = (rule @ mesh.corners).reshape(-1, 2)
        locator = Locator(other, section_of(model).tolerance)
        found = locator.find(points)
        return cls(triangles, weights, areas, found, locator.barycentric(found, points))


@dataclass(frozen=True, eq=False)
class HeadDifference:
    """One solution's heads less another's, at samples of the first one's mesh."""

    samples: Samples
    values: Floats
    wet_areas: Floats
    """Zero where both solutions are dry."""
    zones: Ints

    @classmethod
    def of(
        cls, model: Model, fields: Fields, other: Fields, samples: Samples | None = None
    ) -> "HeadDifference":
        """`samples` may be kept from other fields on the same two meshes."""
        samples = samples or Samples.of(model, fields, other.mesh)
        first, second = Sampler(model, fields), Sampler(model, other)
        here = samples.triangles, samples.weights
        there = samples.other_triangles, samples.other_weights
        values = first.head(*here) - second.head(*there)
        wet = ~first.sharp[samples.triangles]
        if not wet.all():
            wet |= (first.wetness(*here) >= 0) | (second.wetness(*there) >= 0)
        zones = fields.mesh.zones[samples.triangles]
        return cls(samples, values, samples.areas * wet, zones)

    def where_conducting(
        self, model: Model, fields: Fields, other: Fields
    ) -> "HeadDifference":
        """The same without soil that is too dry to pass water in either solution.

        Its steady suction means little, and jumps by metres at the edge of a trickle.
        """
        at = self.samples
        own = Sampler(model, fields).relative_conductivity(at.triangles, at.weights)
        theirs = Sampler(model, other).relative_conductivity(
            at.other_triangles, at.other_weights
        )
        conducts = np.minimum(own, theirs) >= _DRY_KR
        if fields.velocity is not None:
            speed = np.hypot(*fields.velocity.T)
            mean = np.average(speed, weights=fields.mesh.areas)
            conducts |= speed[at.triangles] > _FLOWING * mean
        return replace(self, wet_areas=self.wet_areas * conducts)

    @cached_property
    def by_zone(self) -> Floats:
        """The size that 95% of each zone's wet area keeps within; 0 if it has none."""
        wet = np.flatnonzero(self.wet_areas)
        size = np.abs(self.values[wet])
        order = np.argsort(size)
        order = order[stable_order(self.zones[wet][order])]
        size, zones = size[order], self.zones[wet][order]
        areas = self.wet_areas[wet][order]
        count = self.zones.max() + 1
        # Each zone's shares add up to 1, so the running sum counts zones and shares.
        present = np.flatnonzero(np.bincount(zones))
        reached = np.cumsum(areas / np.bincount(zones, areas, count)[zones])
        wanted = np.arange(len(present)) + SHARE_OF_AREA
        quantiles = np.zeros(count)
        quantiles[present] = size[np.searchsorted(reached, wanted)]
        return quantiles

    @property
    def size(self) -> float:
        """That of the worst zone."""
        return float(self.by_zone.max())
