"""The error of a run's heads that each side of its mesh stands for.

The indicator is each side's hierarchical *surplus* (Deuflhard, Leinen and Yserentant,
1989): the head at its middle less the mean at its ends. It differs by direction, so
refining by it makes flat elements in thin layers and fronts.
"""

from typing import NamedTuple

import numpy as np

from fe_seepage.analysis._march import Run
from fe_seepage.flow._recovery import corner_vectors, triangle_gradients, zone_nodes
from fe_seepage.meshing._mesh import NEXT, Floats, Ints, Mask
from fe_seepage.model._model import soils_of

# A sharp surface is placed only to within an element. It errs as a surplus of this
# share of the head that is lost over a side's length across it.
_SURFACE = 0.6
# A gentle surface still errs in its storage and its depth of flow, as if it had this
# hydraulic gradient. That is less if the heads hardly vary, and nothing at rest.
_MIN_GRADIENT = 0.2
# A curve acts as a sharp surface where its kr falls from above this to next to nothing
# within a triangle.
_CONDUCTING = 0.3
# This power of the fall leaves out the gentler ones.
_SHARPNESS_POWER = 8
# Of the head lost along a side: the surplus that weighting kr upstream is worth.
_UPSTREAM = 0.25
# The surplus that lumping a retention curve's water is worth, over the length of a side
# that spans the whole change of saturation.
_LUMPING = 0.4
# A smaller change of saturation is rounding.
_MIN_GAIN = 1e-9
# A triangle's corners, and then the middles of its sides.
SIX_POINTS = np.vstack([np.eye(3), (np.eye(3) + np.eye(3)[NEXT]) / 2])
_TINY = np.finfo(float).tiny


class Surplus(NamedTuple):
    """(m, 3) sizes, in units of head."""

    smooth: Floats
    """It falls as the square of a side's length."""
    surface: Floats
    """From a sharp phreatic surface. It falls as the length."""


class Gauge:
    """Finds the surpluses of a run's mesh, from its own states or a finer run's."""

    def __init__(self, run: Run, finer: Run | None) -> None:
        self._mesh, self._soils = run.mesh, run.triangles.network.soils
        self._labels = zone_nodes(run.mesh)
        self._samples: tuple[Ints, Floats] | None = None
        if finer:
            self._samples = finer.interpolation(run.mesh, SIX_POINTS)
        self._model = run.model
        self._head_range = max(run.ranges.head[1] - run.ranges.head[0], 0.0)
        mean_gradient = self._head_range / run.triangles.network.height
        self._least_gradient = min(mean_gradient, _MIN_GRADIENT)
        self._initial = self._sampled((finer or run).start.pressure)[0]
        self._initial_saturation = self._saturation(self._initial)

    def _sampled(self, by_node: Floats) -> tuple[Floats, Floats | None]:
        """(m, 3) values at the corners, and at the middles if there is a finer run."""
        if self._samples is None:
            return by_node[self._mesh.triangles], None
        nodes, weights = self._samples
        sampled = np.einsum("mkc,mkc->mk", by_node[nodes], weights)
        return sampled[:, :3], sampled[:, 3:]

    def _saturation(self, pressure: Floats) -> Floats:
        """Effective saturation; 1 in soil that has no curve."""
        saturation = np.ones_like(pressure)
        for zone, soil in enumerate(soils_of(self._model)):
            if self._model.unconfined and soil.retention:
                here = self._mesh.zones == zone
                saturation[here] = soil.retention.effective_saturation(pressure[here])
        return saturation

    def surplus(self, by_node: Floats) -> Surplus:
        """Of the pressure head, which differs from the head only by a plane."""
        mesh, (pressure, middles) = self._mesh, self._sampled(by_node)
        wet = pressure > 0
        whole = ~self._soils.sharp | wet.all(axis=1)
        cut = ~whole & wet.any(axis=1)
        gradients = corner_vectors(
            self._labels, triangle_gradients(mesh, pressure), mesh.areas * whole
        )
        if middles is None:
            turn = gradients - gradients[:, NEXT]
            smooth = np.sum(turn * mesh.side_vectors, axis=2) / 8
        else:
            smooth = middles - (pressure + pressure[:, NEXT]) / 2
        smooth = np.maximum(np.abs(smooth) * whole[:, None], self._lumping(pressure))
        fall, conducts = self._fall_of_kr(pressure)
        if middles is not None:
            # Where kr is not resolved, the edge laws are of first order. That seldom
            # matters, so it counts only once a halved run has fallen short.
            head = pressure + mesh.corners[:, :, 1]
            lost = np.abs(head - head[:, NEXT])
            smooth = np.maximum(smooth, _UPSTREAM * fall[:, None] ** 2 * lost)
        sharpness = np.where(self._soils.sharp, cut, conducts * fall**_SHARPNESS_POWER)
        return Surplus(
            smooth, sharpness[:, None] * self._across(gradients, sharpness > 0)
        )

    def _fall_of_kr(self, pressure: Floats) -> tuple[Floats, Mask]:
        """The share by which kr falls within each triangle, and which ones conduct."""
        ends = np.array([pressure.min(axis=1), pressure.max(axis=1)])
        least_kr, most_kr = self._soils.relative_conductivity(ends)
        fall = 1 - least_kr / np.maximum(most_kr, _TINY)
        return fall * ~self._soils.sharp, most_kr > _CONDUCTING

    def _lumping(self, pressure: Floats) -> Floats | float:
        """The error of head from holding unsaturated soil's water at the nodes.

        The water is out by about a side's length times the variation along it of the
        saturation gained. Each zone's specific yield so far turns that into head.
        """
        mesh = self._mesh
        gained = self._saturation(pressure) - self._initial_saturation
        if not gained.any():
            return 0.0
        size = np.abs(gained).mean(axis=1)
        slope = np.hypot(*triangle_gradients(mesh, gained).T)
        rise = np.abs(pressure - self._initial).mean(axis=1)

        def by_zone(values: Floats) -> Floats:
            total = np.bincount(mesh.zones, mesh.areas * values)
            return np.maximum(total, _TINY)[mesh.zones]

        # Of the band in which the saturation has changed. It has two flanks.
        thickness = 2 * by_zone(size) / by_zone(slope)
        mean_rise = by_zone(size * rise) / by_zone(size)
        peak = np.full(mesh.zones.max() + 1, _MIN_GAIN)
        np.maximum.at(peak, mesh.zones, np.abs(gained).max(axis=1))
        per_water = np.minimum(mean_rise / thickness, 1.0) / peak[mesh.zones]
        variation = gained - gained[:, NEXT]
        water = variation**2 / np.maximum(slope, _TINY)[:, None]
        return _LUMPING * per_water[:, None] * water

    def _across(self, gradients: Floats, cut: Mask) -> Floats:
        """The surplus of a surface that is normal to the wet soil's `gradients`."""
        around = gradients[cut]
        count = np.maximum(around.any(axis=2).sum(axis=1, keepdims=True), 1)
        normal = around.sum(axis=1) / count
        # With no saturated element beside it, the water is taken to fall freely.
        hydraulic_gradient = np.hypot(normal[:, :1], normal[:, 1:] + 1)
        hydraulic_gradient = np.maximum(hydraulic_gradient, self._least_gradient)
        normal[~normal.any(axis=1)] = 0.0, 1.0
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        across = np.einsum("msd,md->ms", self._mesh.side_vectors[cut], normal)
        lost = np.zeros((len(cut), 3))
        lost[cut] = np.minimum(hydraulic_gradient * np.abs(across), self._head_range)
        return _SURFACE * lost
