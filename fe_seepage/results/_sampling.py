"""Values of a solved flow at places inside its triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fe_seepage.flow._fields import Fields
from fe_seepage.flow._lagrange import lagrange
from fe_seepage.flow._recovery import corner_means, recovered_gradients
from fe_seepage.meshing._mesh import Floats, Ints, Mask
from fe_seepage.model._material import Material
from fe_seepage.model._model import Model, pressure_per_head, soils_of, tensors_of
from fe_seepage.model._retention import water_contents

# Of the range of the stream function: a smaller step between triangles is rounding.
_STREAM_JUMP = 1e-5
_ZERO_PRESSURE = 1e-9  # of an element's size
# In the mean gradient at a node, the weight of a triangle that the phreatic surface
# cuts: it counts only where no triangle there is wholly wet.
_CUT_WEIGHT = 1e-6
# Likewise where soils meet: a retention curve's suction is the pressure, and sharp soil
# has none to offer.
_SHARP_WEIGHT = 1e-12
_FIELDS = (
    "head",
    "pressure_head",
    "pore_pressure",
    "stream_function",
    "saturation",
    "velocity",
    "gradient",
)


@dataclass(frozen=True)
class Nodal:
    """The solution on linear triangles, for drawing and export.

    Coordinates are the model's own.

    Points are doubled along walls, and along the line across which the stream function
    jumps, if it has to.
    """

    points: Floats
    triangles: Ints
    zones: Ints
    wetness: Floats
    """Pressure head, continued below zero above a sharp surface: the soil is saturated
    where it is ≥ 0.
    """
    values: dict[str, Floats]
    """head, pressure_head, pore_pressure, stream_function, saturation, velocity (n, 2)
    and gradient (n, 2).
    """


class Sampler:
    """Each method takes triangles and barycentric weights in them."""

    def __init__(self, model: Model, fields: Fields) -> None:
        self.model = model
        self.fields = fields
        self.mesh = fields.mesh
        self.space = lagrange(fields.order)
        no_curve = np.array([soil.retention is None for soil in soils_of(model)])
        self.sharp = no_curve[self.mesh.zones] & model.unconfined
        """Which triangles have a sharp phreatic surface."""

    @cached_property
    def signed_pressure(self) -> Floats:
        """(m, points): pressure head, continued below zero above a sharp surface."""
        return self.fields.head - self.mesh.corners[:, :, 1] @ self.space.lattice.T

    def wetness(self, triangles: Ints, weights: Floats) -> Floats:
        return self.space.values(self.signed_pressure, triangles, weights)

    def unsaturated(self, triangles: Ints, weights: Floats) -> Mask:
        """Where the pressure is below zero by more than rounding."""
        rounding = _ZERO_PRESSURE * self.mesh.side_lengths[3 * triangles]
        return self.wetness(triangles, weights) < -rounding

    def dry(self, triangles: Ints, weights: Floats) -> Mask:
        """Above a sharp phreatic surface."""
        return self.sharp[triangles] & self.unsaturated(triangles, weights)

    def pressure_head(self, triangles: Ints, weights: Floats) -> Floats:
        least = np.where(self.sharp[triangles], 0.0, -np.inf)
        return np.maximum(self.wetness(triangles, weights), least)

    def pore_pressure(self, triangles: Ints, weights: Floats) -> Floats:
        return self.pressure_head(triangles, weights) * pressure_per_head(self.model)

    def head(self, triangles: Ints, weights: Floats) -> Floats:
        head = self.space.values(self.fields.head, triangles, weights)
        if self.model.unconfined:
            z = np.einsum("nc,nc->n", self.mesh.corners[:, :, 1][triangles], weights)
            head = np.where(self.sharp[triangles], np.maximum(head, z), head)
        return head + self.mesh.origin[1]

    def stream_function(self, triangles: Ints, weights: Floats) -> Floats:
        stream = self.fields.stream
        if stream is None:
            return np.full(len(triangles), np.nan)
        return self.space.values(stream, triangles, weights) - self.least_stream

    @cached_property
    def least_stream(self) -> float:
        assert self.fields.stream is not None
        return float(self.fields.stream.min())

    def stream_jumps(self) -> Floats:
        """For each side, the stream function beyond it less its own; mostly 0."""
        assert self.fields.stream is not None
        every_side = np.arange(self.mesh.triangles.size)
        means = self.fields.stream.ravel()[self.space.facet_dofs(every_side)].mean(
            axis=1
        )
        jumps = means[self.mesh.twin] - means
        real = (self.mesh.twin >= 0) & (np.abs(jumps) > _STREAM_JUMP * np.ptp(means))
        return jumps * real

    @cached_property
    def corner_gradients(self) -> Floats:
        """The means around the nodes, an order better than a linear element's own."""
        wet = self.signed_pressure >= 0
        whole = ~self.sharp | wet.all(axis=1)
        weights = np.where(whole, 1.0, _CUT_WEIGHT * wet.any(axis=1))
        return recovered_gradients(self.mesh, self.fields.head, weights)

    def gradient(self, triangles: Ints, weights: Floats) -> Floats:
        if self.space.order > 1:
            return -self.space.gradients(
                self.mesh, self.fields.head, triangles, weights
            )
        gradient = -self.space.values(self.corner_gradients, triangles, weights)
        gradient[self.dry(triangles, weights)] = 0.0, -1.0
        return gradient

    def _film_velocity(self, triangles: Ints) -> Floats:
        """Of water that falls through dry soil; none in a partly wet triangle."""
        assert self.fields.velocity is not None
        wholly_dry: Mask = (self.signed_pressure[triangles] <= 0).all(axis=1)
        return self.fields.velocity[triangles] * wholly_dry[:, None]

    def film_over_table(self, triangles: Ints) -> Floats:
        """The least film at the corners of partly wet triangles, which show none."""
        if self.fields.film is None:
            return np.zeros(len(triangles))
        partly_wet = (self.signed_pressure[triangles] > 0).any(axis=1)
        return (
            self.fields.film[triangles].min(axis=1) * partly_wet * self.sharp[triangles]
        )

    def velocity(self, triangles: Ints, weights: Floats) -> Floats:
        tensors = tensors_of(self.model)[self.mesh.zones[triangles]]
        velocity = np.einsum("nij,nj->ni", tensors, self.gradient(triangles, weights))
        if self.fields.velocity is None or not self.model.unconfined:
            return velocity
        velocity *= self._by_curve("relative_conductivity", triangles, weights)[:, None]
        dry = self.dry(triangles, weights)
        velocity[dry] = self._film_velocity(triangles[dry])
        return velocity

    def saturation(self, triangles: Ints, weights: Floats) -> Floats:
        if self.fields.film is None:
            return np.ones(len(triangles))
        zones = self.mesh.zones[triangles]
        residual = np.array(list(map(_residual_saturation, soils_of(self.model))))[
            zones
        ]
        effective = self._by_curve("effective_saturation", triangles, weights)
        saturation = residual + (1 - residual) * effective
        # A film falls at the saturated speed, so it fills the share of the soil that
        # its flow needs.
        dry = self.dry(triangles, weights)
        speed = np.hypot(*self._film_velocity(triangles[dry]).T)
        saturation[dry] = np.minimum(
            speed / tensors_of(self.model)[zones[dry], 1, 1], 1
        )
        return saturation

    def relative_conductivity(self, triangles: Ints, weights: Floats) -> Floats:
        return self._by_curve("relative_conductivity", triangles, weights)

    def _by_curve(self, method: str, triangles: Ints, weights: Floats) -> Floats:
        """A retention curve's function of the pressure; 1 in soil that has no curve."""
        values, zones = np.ones(len(triangles)), self.mesh.zones[triangles]
        for index, soil in enumerate(soils_of(self.model)):
            if soil.retention:
                here = zones == index
                values[here] = getattr(soil.retention, method)(
                    self.wetness(triangles[here], weights[here])
                )
        return values

    def nodal(self, divisions: int | None = None) -> Nodal:
        """Every field, with each side of each triangle cut into `divisions`: by default
        the element's order.
        """
        fine, mesh = lagrange(divisions or self.space.order), self.mesh
        if self.fields.stream is not None:
            mesh = mesh.slit(self.stream_jumps() != 0)
        numbers = fine.element_dofs(mesh)
        triangles = np.arange(len(numbers)).repeat(len(fine.lattice))
        weights = np.tile(fine.lattice, (len(numbers), 1))
        shares = np.where(self.sharp, _SHARP_WEIGHT, 1.0)

        def merged(values: Floats) -> Floats:
            if values.ndim > 1:
                return np.column_stack([merged(column) for column in values.T])
            result = np.empty(numbers.max() + 1)
            result[numbers] = corner_means(
                numbers, values.reshape(numbers.shape), shares
            )
            return result

        points = np.empty((numbers.max() + 1, 2))
        points[numbers] = fine.lattice @ mesh.corners + mesh.origin
        return Nodal(
            points,
            numbers[:, fine.cells].reshape(-1, 3),
            mesh.zones.repeat(fine.order**2),
            merged(self.wetness(triangles, weights)),
            {name: merged(getattr(self, name)(triangles, weights)) for name in _FIELDS},
        )


def _residual_saturation(soil: Material) -> float:
    contents = water_contents(soil.retention) if soil.retention else None
    if not contents:
        return 0.0
    residual, saturated = contents
    return residual / saturated
