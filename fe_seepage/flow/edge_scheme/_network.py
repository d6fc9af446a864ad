"""A grid with its soils and conditions: the nodes and edges that are to be balanced."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fe_seepage.flow._conditions import Condition, UnitGradient
from fe_seepage.flow._soils import NO_CURVE, Law, Soils
from fe_seepage.flow.edge_scheme._edges import Edges
from fe_seepage.flow.edge_scheme._grid import NO_CELL, Grid
from fe_seepage.flow.edge_scheme._pattern import SparsityPattern
from fe_seepage.meshing._mesh import Floats, Ints, Mask

# Lengths keep this many binary digits below the height. That leaves ten of a float's 52
# for pressure heads up to a thousand times the height.
_LENGTH_DIGITS = 42
# Of the least pervious soil's flow: too little to matter anywhere.
_FLUX_FLOOR = 1e-7


class Network:
    """The nodes and edges of one grid.

    Each node has one unknown u, which covers every state of its soil:

    ==========  ===============================================================
    u > w       saturated, at a pressure head of u - w
    0 ≤ u ≤ w   at zero pressure; water falls through as a film of saturation u / w
    u < 0       under suction, at a pressure head of u
    ==========  ===============================================================

    where w is the node's `film_range`. Only nodes in sharp soil have a film, and only
    nodes in other soil have suction. If `transient`, a film also stores water.

    A node of sharp soil may have a *fringe* beneath it, as deep as its `fringe_share`
    of the mean fall of its edges. Its film then fills as a water table climbs the
    fringe, which places the table between the nodes.
    """

    def __init__(
        self,
        grid: Grid,
        soils: Soils,
        conditions: tuple[Condition, ...],
        *,
        transient: bool = False,
        fringe_share: Floats | None = None,
    ) -> None:
        self.grid, self.soils, self.conditions = grid, soils, conditions
        self.node_count = len(grid.points)
        self.height = grid.height
        self._resolution = 2.0 ** (np.ceil(np.log2(self.height)) - _LENGTH_DIGITS)
        self.elevation = self.rounded(grid.points[:, -1])
        self.flux_floor = _FLUX_FLOOR * grid.least_flow
        """The scale of flow in a model in which nothing moves."""
        self.holds_suction = np.zeros(self.node_count, dtype=bool)
        self.holds_suction[grid.cells[~soils.sharp]] = True

        self.in_bore = np.arange(self.node_count) >= self.node_count - len(grid.bores)
        self.holds_suction[self.in_bore] = soils.confined

        law = self._edge_laws()
        self.edge_order = np.argsort(law, kind="stable")
        """The number in the grid of each of `edges`."""
        self.signed_conductance = grid.conductance[self.edge_order]
        """An obtuse angle can make it negative. The mesher leaves very few."""
        edges = self._edges(law[self.edge_order])
        self.fringe = np.zeros(self.node_count)
        """Its depth."""
        self.film_scale = np.ones(self.node_count)
        """The film in the soil beneath a node, over that in its most pervious soil."""
        if fringe_share is not None:
            edges = self._with_fringes(edges, grid.with_bores(fringe_share))
        self.edges = edges

        magnitude = np.abs(self.edges.conductance)
        self.total_conductance = self.edges.at_nodes(magnitude, magnitude)
        """Of all the edges at each node."""
        cell_heights = np.ptp(grid.points[:, -1].take(grid.cells.T), axis=0)
        self.half_height = grid.nodal_max(cell_heights) / 2
        """Of the tallest cell at each node: the local scale of pressure head."""
        film_range = np.maximum(self.rounded(self.half_height), self._resolution)
        film_range = film_range * self._has_film(transient)
        self.film_range = np.where(self.fringe > 0, self.fringe, film_range)

    def rounded(self, lengths: Floats) -> Floats:
        """Lengths on a scale so fine that nothing changes, yet sums are exact.

        Without it, rounding drives currents in a pervious zone that rival the flow
        through a clay core.
        """
        return np.round(lengths / self._resolution) * self._resolution

    def _edge_laws(self) -> Ints:
        """An edge has its cell's law. A leaky wall holds suction if both faces do."""
        grid = self.grid
        law = self.soils.law[grid.edge_cell]
        if self.soils.sheet is not None:
            law[self.soils.sheet[grid.edge_cell]] = Law.LINEAR_FILM
        in_wall = np.flatnonzero(grid.edge_cell == NO_CELL)
        holds_suction = self.holds_suction[grid.edges[in_wall]].all(axis=1)
        law[in_wall] = np.where(holds_suction, Law.SATURATED, Law.SHARP)
        return law

    def _edges(self, law: Ints) -> Edges:
        grid, soils = self.grid, self.soils
        cell, ends = grid.edge_cell[self.edge_order], grid.edges[self.edge_order].T
        rises = self.elevation[ends[0]] < self.elevation[ends[1]]
        upper, lower = np.where(rises, ends[::-1], ends)
        dz = self.elevation[upper] - self.elevation[lower]

        # A negative conductance would draw water out of dry soil.
        signed = self.signed_conductance
        conductance = np.where(law == Law.SATURATED, signed, np.maximum(signed, 0.0))
        most_pervious = grid.nodal_max(soils.mean_conductivity * soils.sharp)
        contrast = most_pervious[upper] / soils.mean_conductivity[cell]
        # No film falls into a well: above its water the screen is a seepage face.
        takes_film = ~self.in_bore[lower]
        film_flow = conductance * dz * np.isin(law, (Law.SHARP, Law.LINEAR_FILM))
        film_flow *= takes_film
        from_node = np.bincount(upper, film_flow)[upper]
        return Edges(
            self.node_count,
            self.elevation,
            soils.curves,
            law=law,
            curve=np.where(law == Law.RETENTION, soils.curve[cell], NO_CURVE),
            upper=upper,
            lower=lower,
            dz=dz,
            conductance=conductance,
            contrast=np.where(cell == NO_CELL, 1.0, np.maximum(contrast, 1.0))
            * takes_film,
            film_share=film_flow / np.where(from_node > 0, from_node, 1.0),
        )

    def _with_fringes(self, edges: Edges, share: Floats) -> Edges:
        """Give a fringe to nodes over one sharp soil, whose film is then that soil's.

        Still water could not stay still in a fringe that two soils share.
        """
        falls = edges.film_share > 0
        upper, count = edges.upper[falls], self.node_count
        contrast = np.where(edges.law == Law.SHARP, edges.contrast, np.inf)[falls]
        least, most = np.full(count, np.inf), np.zeros(count)
        np.minimum.at(least, upper, contrast)
        np.maximum.at(most, upper, contrast)
        over_one_soil = (least == most) & np.isfinite(least) & ~self.holds_suction
        mean_fall = np.bincount(edges.upper, edges.film_share * edges.dz, count)
        self.fringe = self.rounded(share * mean_fall) * over_one_soil
        self.film_scale = np.where(self.fringe > 0, least, 1.0)
        return replace(edges, contrast=edges.contrast / self.film_scale[edges.upper])

    def _has_film(self, transient: bool) -> Mask:
        """The nodes at which a film has an effect: it can fall, drain or be stored."""
        edges, patches, sharp = self.edges, self.grid.patches, self.soils.sharp
        has_film = np.zeros(self.node_count, dtype=bool)
        has_film[edges.upper[edges.film_share > 0]] = True
        drains = np.array([isinstance(c, UnitGradient) for c in self.conditions], bool)
        has_film[patches.node[drains[patches.condition] & sharp[patches.cell]]] = True
        if transient:
            has_film[self.grid.cells[sharp]] = True
        return has_film

    def unknown(self, pressure: Floats, film: Floats) -> Floats:
        """The unknowns of a state."""
        film = np.minimum(film * self.film_scale, 1.0)
        film = np.maximum(film, self._standing_in_fringes(pressure))
        saturated = self.film_range + self.rounded(pressure)
        unknown = np.where(pressure > 0, saturated, film * self.film_range)
        return np.where((pressure < 0) & self.holds_suction, pressure, unknown)

    def _standing_in_fringes(self, pressure: Floats) -> Floats:
        """The share of each fringe that the water in the nodes beneath would fill."""
        edges, own = self.edges, self.rounded(pressure)
        over_water = np.flatnonzero((own[edges.lower] >= 0) & (edges.film_share > 0))
        hydrostatic = own[edges.lower[over_water]] - edges.dz[over_water]
        most = np.full(self.node_count, -np.inf)
        np.maximum.at(most, edges.upper[over_water], hydrostatic)
        filling = np.flatnonzero((self.fringe > 0) & (own < 0))
        share = np.zeros(self.node_count)
        share[filling] = 1 + np.minimum(own, most)[filling] / self.fringe[filling]
        return np.maximum(share, 0.0)

    def nodal(self, corners: Floats) -> Floats:
        """Values at the corners of cells that agree around each node, by node."""
        values = np.empty(self.node_count, dtype=corners.dtype)
        values[self.grid.cells] = corners
        return self.grid.with_bores(values)

    @cached_property
    def node_curve(self) -> Ints:
        """The curve of the most pervious soil that has one at each node."""
        cells = np.argsort(self.soils.mean_conductivity, kind="stable")
        cells = cells[self.soils.curve[cells] != NO_CURVE]
        curve = np.full(self.node_count, NO_CURVE)
        curve[self.grid.cells[cells]] = self.soils.curve[cells, None]
        return curve

    @cached_property
    def gravity_outflow(self) -> Floats:
        """What gravity alone would drive out of saturated soil through each patch."""
        patches = self.grid.patches
        velocity = -self.soils.conductivity[patches.cell, :, -1]
        return np.maximum(np.sum(velocity * patches.normal, axis=1), 0.0) * patches.area

    @cached_property
    def plan_area(self) -> Floats:
        """Of each patch, as seen from above."""
        patches = self.grid.patches
        return patches.area * np.maximum(patches.normal[:, -1], 0.0)

    @cached_property
    def patches_of(self) -> list[Ints]:
        """The patches of each condition."""
        owner = self.grid.patches.condition
        return [np.flatnonzero(owner == i) for i in range(len(self.conditions))]

    @cached_property
    def shared_patches(self) -> Mask:
        """The patches whose node has another condition too."""
        patches = self.grid.patches
        first_of_site = np.unique(patches.site, return_index=True)[1]
        return np.bincount(patches.node[first_of_site])[patches.node] > 1

    @cached_property
    def pattern(self) -> SparsityPattern:
        return SparsityPattern(self.node_count, self.edges.upper, self.edges.lower)
