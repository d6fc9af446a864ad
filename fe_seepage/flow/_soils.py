"""The soil of a discrete problem, cell by cell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fe_seepage.flow._curves import Curves
from fe_seepage.flow.kernels._records import NO_CURVE, Law
from fe_seepage.meshing._mesh import Floats, Ints, Mask

__all__ = ["NO_CURVE", "Law", "Soils"]


@dataclass(frozen=True, eq=False)
class Soils:
    """Each array has one entry for each cell. The last axis of space points up."""

    conductivity: Floats
    """(cells, d, d): the saturated hydraulic conductivity."""
    law: Ints
    curve: Ints
    """The number in `curves` of the cell's retention curve, or `NO_CURVE`."""
    curves: Curves | None
    specific_storage: Floats
    drainable_porosity: Floats
    """The specific yield of sharp soil, or θs - θr of a retention curve."""
    sheet: Mask | None = None
    """The sharp cells that follow `Law.LINEAR_FILM`, as a thin sheet of water needs."""

    @cached_property
    def mean_conductivity(self) -> Floats:
        """The geometric mean of the principal conductivities."""
        k = self.conductivity
        if k.shape[-1] == 2:
            return np.sqrt(k[:, 0, 0] * k[:, 1, 1] - k[:, 0, 1] * k[:, 1, 0])
        return np.cbrt(np.linalg.det(k))

    @property
    def vertical_conductivity(self) -> Floats:
        return self.conductivity[:, -1, -1]

    @cached_property
    def sharp(self) -> Mask:
        return self.law == Law.SHARP

    @cached_property
    def confined(self) -> bool:
        """Whether all the soil stays saturated."""
        return bool(np.all(self.law == Law.SATURATED))

    def relative_conductivity(self, pressure: Floats) -> Floats:
        """kr at pressure heads (..., cells); 1 in soil that has no curve."""
        kr = np.ones_like(pressure)
        if self.curves is not None:
            for curve in range(len(self.curves)):
                own = (self.curve == curve) & (self.law == Law.RETENTION)
                kr[..., own] = self.curves.kr(curve, pressure[..., own])
        return kr

    def without_curves(self) -> "Soils":
        """The same soils, with a sharp phreatic surface in place of their curves."""
        law = np.where(self.law == Law.RETENTION, Law.SHARP, self.law)
        return replace(self, law=law, curve=np.full_like(law, NO_CURVE), curves=None)
