"""The water that each node can hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fe_seepage.flow._conditions import Pump
from fe_seepage.flow._soils import Law
from fe_seepage.flow.edge_scheme._grid import NO_CELL
from fe_seepage.flow.edge_scheme._network import Network
from fe_seepage.meshing._mesh import Floats

# Of the pores around it: what a node with none beneath it holds, so that its film is
# determined.
_ON_BASE = 1e-4


@dataclass(frozen=True, eq=False)
class Storage:
    """Volumes of water by node, measured from full pores at zero pressure."""

    elastic: Floats
    """For a unit rise of pressure head."""
    elastic_in_suction: Floats
    """The part of it in soil that stays saturated."""
    drainable: Floats
    """In a full film."""
    pores: Floats
    """(curves, nodes): for a unit rise of each curve's effective saturation."""

    @classmethod
    def of(cls, network: Network) -> "Storage":
        grid, soils = network.grid, network.soils
        pores = [
            grid.lumped(soils.drainable_porosity * (soils.curve == curve))
            for curve in range(len(soils.curves or ()))
        ]
        elastic = grid.lumped(soils.specific_storage)
        in_suction = grid.lumped(soils.specific_storage * (soils.law == Law.SATURATED))
        areas = [c.bore_area for c in network.conditions if isinstance(c, Pump)]
        elastic[network.in_bore] = in_suction[network.in_bore] = areas
        return cls(
            elastic=elastic,
            elastic_in_suction=in_suction,
            drainable=_drainable(network),
            pores=np.reshape(pores, (-1, network.node_count)),
        )

    @cached_property
    def pores_by_node(self) -> Floats:
        return np.ascontiguousarray(self.pores.T)


def _drainable(network: Network) -> Floats:
    """The pores of sharp soil. A node holds those along the edges that fall from it.

    The water stored is then that beneath the water table, whatever the sizes of the
    cells. An edge stands for the volume T dz² / kz, which sums to that of the soil.
    """
    grid, soils, edges = network.grid, network.soils, network.edges
    porosity = soils.drainable_porosity * soils.sharp
    cell = grid.edge_cell[network.edge_order]
    volume = edges.conductance * edges.dz**2 * (cell != NO_CELL)
    # Summing by zone stands in for kz, and allows for conductances that were negative.
    zone = grid.zones[cell]
    of_zone = np.bincount(grid.zones, grid.volumes.sum(axis=1) * porosity)
    pores = volume * of_zone[zone] / np.bincount(zone, volume)[zone]
    beneath = np.bincount(edges.upper, pores, network.node_count)
    return np.where(beneath > 0, beneath, _ON_BASE * grid.lumped(porosity))
