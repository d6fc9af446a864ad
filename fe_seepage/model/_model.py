"""The model: everything the user says about a section."""

from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fe_seepage.errors import ModelError, suggest
from fe_seepage.model._beds import beds_among, refuse_buried_beds, with_beds
from fe_seepage.model._boundaries import (
    Boundary,
    FreeDrainage,
    Rain,
    Reservoir,
    SeepageFace,
)
from fe_seepage.model._cases import Case, changed_parts
from fe_seepage.model._checks import Check, validate_check
from fe_seepage.model._conditions import (
    narrow_gaps,
    refuse_floating_soil,
    refuse_touching_heads,
)
from fe_seepage.model._exaggeration import checked_exaggeration
from fe_seepage.model._frozen import title_block
from fe_seepage.model._ground import Wall, Zone
from fe_seepage.model._ground_line import ground_line
from fe_seepage.model._imported import ImportedMesh
from fe_seepage.model._inner_lines import inner_line_warnings, refuse_misplaced_wells
from fe_seepage.model._material import (
    Material,
    conductivity_tensor,
    draining_curve,
    stays_saturated,
)
from fe_seepage.model._names import refuse_repeated_names
from fe_seepage.model._noding import Floats
from fe_seepage.model._physical import (
    refuse_crossing_the_axis,
    refuse_extreme_anisotropy,
    refuse_misplaced_drainage,
)
from fe_seepage.model._section import Section, build_section
from fe_seepage.model._series import TimeSeries, Transient
from fe_seepage.model._values import (
    Described,
    Part,
    Points,
    in_model_units,
    is_sequence,
    kinds_of,
    label_of,
)
from fe_seepage.units import Units, Value, convert, water_unit_weight

_FLOWS = ("auto", "confined", "unconfined")
_LISTED = 8  # names of one kind that a model shows


class _WaterWeight(float):
    """A unit weight of water that remembers what it was converted from.

    `dataclasses.replace` hands a model's fields to the copy. A plain float would carry
    the default of one system of units into another: 9.81 kN/m³ would become 9.81 pcf.
    """

    given: str | None = None
    """Text with a unit, or None for the default."""


@dataclass(frozen=True, kw_only=True)
class Model(Described):
    """A vertical section of the ground, checked as it is made.

    Every value in it is in its own units.

    Use `dataclasses.replace` for a changed copy.

    Parameters
    ----------
    zones
        The soil. Where zones overlap the later one wins.
    boundaries
        Conditions on the outline, and drains and wells. A stretch of outline with none
        is a no-flow boundary.
    walls
        Sheet piles, cutoffs and membranes. A leaky one with the very line of a `Head`
        or `Reservoir` becomes that boundary's `resistance`.
    ground
        The ground surface, as points (x, z) across the whole section. Every zone is cut
        away above it, so strata can be drawn as plain boxes.
    units
        Of bare numbers and of results.
    title
        For summaries, pictures and reports.
    flow
        ``"confined"`` is saturated everywhere and ``"unconfined"`` has a phreatic
        surface. ``"auto"`` is unconfined if there is a reservoir, seepage face, rain,
        free drainage or retention curve other than `Saturated`.
    axisymmetric
        Revolve the section about x = 0. Flows are then for the full circle.
    unit_weight_water
        In kN/m³ (pcf for feet and inches); 9.81 kN/m³ if not given. The default, or
        a value given with its unit, is converted anew in a copy with other units.
    checks
        What the summary and the report should state.
    mesh
        A mesh to solve on, as read from a SEEP2D or Gmsh file.
    transient
        The times and initial state of a transient analysis.
    notes
        Doubts about the model itself, such as an import's. Every solution repeats them
        as warnings.
    sources
        How its tables were read, for `fe-seepage check` and the report.
        Models that differ only in these are equal.
    cases
        Load cases, for `solve_cases`. `solve` takes the model as drawn.
    project
        Lines for the report's title block, such as ``{"name": "Mill weir", "revision":
        "B", "prepared_by": "A. Smith"}``.
    exaggeration
        The vertical scale over the horizontal in pictures of the section; 1 is true
        scale. By default only a long section is exaggerated. It changes no result.

    Examples
    --------
    Darcy's law through a block: q = k (4 / 10) × 5.

    >>> import fe_seepage as fs
    >>> sand = fs.Material("sand", k=1e-5)
    >>> model = fs.Model(
    ...     zones=[fs.Zone(sand, [(0, 0), (10, 0), (10, 5), (0, 5)])],
    ...     boundaries=[
    ...         fs.Head("inlet", [(0, 0), (0, 5)], 10),
    ...         fs.Head("outlet", [(10, 0), (10, 5)], 6),
    ...     ],
    ... )
    >>> print(f"{fs.solve(model).discharge:.2e}")
    2.00e-05
    """

    zones: Any
    boundaries: Any
    walls: Any = ()
    ground: Points = None
    units: Units = Units()  # noqa: RUF009 (frozen)
    title: str = ""
    flow: str = "auto"
    axisymmetric: bool = False
    unit_weight_water: Value = None
    checks: Any = ()
    mesh: ImportedMesh | None = None
    transient: Transient | None = None
    notes: Any = ()
    sources: Any = dataclass_field(default=(), compare=False)
    cases: Any = ()
    project: Any = ()
    exaggeration: float | None = None

    _kinds: ClassVar = {"unit_weight_water": "unit_weight"}

    def __post_init__(self) -> None:
        self._refuse_wrong_types()
        self._convert_to_units()
        if not self.zones:
            raise ModelError("The model has no soil. Give it at least one zone.")
        self._refuse_repeated_names()
        refuse_extreme_anisotropy(self.materials)

        beds = beds_among(self.walls, self.boundaries)
        self._set("boundaries", with_beds(self.boundaries, beds))
        self._set("walls", tuple(w for w in self.walls if w not in beds.values()))

        section, zones, boundaries = self._section, self.zones, self.boundaries
        refuse_buried_beds(section, boundaries, beds)
        if self.axisymmetric:
            refuse_crossing_the_axis(section, zones, boundaries)
        refuse_misplaced_drainage(section, zones, boundaries, self.unconfined)
        refuse_misplaced_wells(boundaries, self.axisymmetric)
        refuse_touching_heads(section, boundaries)
        stores = np.array([_stores_water(soil) for soil in soils_of(self)])
        refuse_floating_soil(section, zones, self.walls, boundaries, stores)
        for check in self.checks:
            validate_check(check, self, self._section)
        for case in self.cases:
            changed_parts(self, case)

    def __repr__(self) -> str:
        kind = "unconfined" if self.unconfined else "confined"
        if self.axisymmetric:
            kind += ", axisymmetric"
        title = f" {self.title!r}" if self.title else ""
        lines = [f"<Model{title}: {kind}, in {self.units.length} and {self.units.time}"]
        for field in ("materials", "walls", "boundaries", "checks", "cases"):
            if names := [repr(part.name) for part in getattr(self, field)]:
                unlisted = len(names) - _LISTED
                more = f" and {unlisted} more" if unlisted > 0 else ""
                lines.append(f"  {field}: {', '.join(names[:_LISTED])}{more}")
        return "\n".join(lines) + ">"

    def _refuse_wrong_types(self) -> None:
        for field, kind in (("units", Units), ("title", str), ("axisymmetric", bool)):
            if not isinstance(getattr(self, field), kind):
                raise ModelError(
                    f"Model: {field} must be a {kind.__name__}, not"
                    f" {getattr(self, field)!r:.60}."
                )
        if not isinstance(self.mesh, ImportedMesh | None):
            raise ModelError(
                "Model: mesh must be an ImportedMesh. Leave it out to have one made."
            )
        if not isinstance(self.transient, Transient | None):
            raise ModelError("Model: transient must be a Transient(times).")
        for field in ("notes", "sources"):
            given = getattr(self, field)
            sentences = tuple(given) if is_sequence(given) else (given,)
            if not all(isinstance(sentence, str) for sentence in sentences):
                raise ModelError(f"Model: {field} must be a list of sentences.")
            self._set(field, sentences)
        self._set("project", title_block(self.project))
        if self.exaggeration is not None:
            factor = checked_exaggeration(self.exaggeration, "Model: exaggeration")
            self._set("exaggeration", factor)
        if self.flow not in _FLOWS:
            raise ModelError(
                f"Model: flow cannot be {self.flow!r:.60}. {suggest(self.flow, _FLOWS)}"
            )

    def _convert_to_units(self) -> None:
        """Make every measure in the model a float in its units."""
        if self.ground is not None:
            self._set("ground", ground_line(self.ground, self.units))
        convert_water_weight(self)
        if self.transient is not None:
            self._set("transient", converted_for(self, self.transient))
        self._set("zones", self._parts("zones", Zone))
        self._set("boundaries", self._parts("boundaries", Boundary))
        self._set("walls", self._parts("walls", Wall))
        self._set("checks", self._parts("checks", Check))
        self._set("cases", self._parts("cases", Case))

    def _parts(self, field: str, kind: type[Described]) -> tuple[Any, ...]:
        given = getattr(self, field)
        parts = tuple(given) if is_sequence(given) else None
        if parts is None or not all(isinstance(part, kind) for part in parts):
            raise ModelError(
                f"Model: {field} must be a list of {kind.__name__} objects, not"
                f" {given!r:.80}."
            )
        return tuple(converted_for(self, part) for part in parts)

    def _refuse_repeated_names(self) -> None:
        groups = {
            "different materials": self.materials,
            "zones": [zone for zone in self.zones if zone.name is not None],
            "boundaries or walls": (*self.boundaries, *self.walls),
            "checks": self.checks,
            "cases": self.cases,
        }
        refuse_repeated_names(groups)

    @property
    def materials(self) -> tuple[Material, ...]:
        """The different soils, in the order of the zones."""
        return tuple(dict.fromkeys(soils_of(self)))

    @property
    def unconfined(self) -> bool:
        """Whether the soil may be unsaturated: `flow`, with ``"auto"`` decided."""
        if self.flow != "auto":
            return self.flow == "unconfined"
        open_to_air = Reservoir | SeepageFace | Rain | FreeDrainage
        if any(isinstance(boundary, open_to_air) for boundary in self.boundaries):
            return True
        return any(draining_curve(soil) for soil in soils_of(self))

    @cached_property
    def _section(self) -> Section:
        return build_section(
            self.zones,
            self.walls,
            self.boundaries,
            self.units,
            exact=self.mesh is not None,
            ground=self.ground,
        )

    @cached_property
    def _tensors(self) -> Floats:
        """The conductivity of each zone, (zones, 2, 2)."""
        return np.array([conductivity_tensor(material) for material in soils_of(self)])


def convert_water_weight(model: Any) -> None:
    """Make a new model's unit weight of water a float in its units."""
    field = "unit_weight_water"
    if isinstance(model.unit_weight_water, _WaterWeight):
        model._set(field, model.unit_weight_water.given)
    model._measure(field, optional=True)
    model._require(field)
    given = model.unit_weight_water
    if not isinstance(given, float):
        value = water_unit_weight(model.units) if given is None else given
        weight = _WaterWeight(convert(value, model.units.unit_weight, field))
        weight.given = given
        model._set(field, weight)


def _stores_water(soil: Material) -> bool:
    if stays_saturated(soil):
        return bool(soil.specific_storage)
    return bool(soil.specific_storage or soil.specific_yield or soil.retention)


def converted_for(model: Model, part: Part) -> Part:
    """A part in the model's units, with pressures as heads of the model's water."""
    return in_model_units(part, model.units, model.unit_weight_water)


def section_of(model: Model) -> Section:
    """The model's drawing as a planar graph."""
    return model._section


def soils_of(model: Model) -> list[Material]:
    """The material of each zone."""
    return [zone.material for zone in model.zones]


def tensors_of(model: Model) -> Floats:
    """The hydraulic conductivity tensor of each zone, (zones, 2, 2)."""
    return model._tensors


def entered_water_weight(model: Model) -> str | None:
    """The unit weight of water as it was written, if it was given with a unit."""
    return getattr(model.unit_weight_water, "given", None)


def pressure_per_head(model: Model) -> float:
    """The pressure under one length unit of water."""
    return model.unit_weight_water * model.units.stress_length


def sources_of(model: Model) -> list[str]:
    """How the tables of the model, and those of its time series, were read."""
    series = [
        f"{label_of(boundary)}, {field}: {value.source}"
        for boundary in model.boundaries
        for field in kinds_of(boundary)
        if isinstance(value := getattr(boundary, field), TimeSeries) and value.source
    ]
    return list(dict.fromkeys([*model.sources, *series]))


def drawing_warnings(model: Model) -> list[str]:
    """The model's notes, and warnings about the drawing itself."""
    section = section_of(model)
    hidden = [
        (
            f"Later zones cover all of {label_of(zone)}, so it has no effect. List it"
            " after them."
            if model.ground is None
            else (
                f"All of {label_of(zone)} is above the ground line or covered by later"
                " zones, so it has no effect. Check its elevations and its place in"
                " the list."
            )
        )
        for index, zone in enumerate(model.zones)
        if index not in section.face_zone
    ]
    outline = [
        f"The leaky {label_of(wall)} lies along the outline, where it passes no water."
        " Move it into the soil."
        for index, wall in enumerate(model.walls)
        if index not in section.wall and wall.resistance != np.inf
    ]
    gaps = [] if model.mesh else narrow_gaps(section, model.units.length)
    inner = inner_line_warnings(section, model.boundaries)
    return [*model.notes, *hidden, *outline, *gaps, *inner]
