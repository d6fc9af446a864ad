"""The model of a site in three dimensions."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from fe_seepage._progress import Progress
from fe_seepage.errors import ModelError, suggest
from fe_seepage.model._cases import Case
from fe_seepage.model._checks import Check
from fe_seepage.model._frozen import title_block
from fe_seepage.model._material import Material
from fe_seepage.model._model import convert_water_weight
from fe_seepage.model._names import refuse_repeated_names
from fe_seepage.model._values import Described, in_model_units, is_sequence
from fe_seepage.three_d._cases import changed_parts, in_case
from fe_seepage.three_d._parts import Boundary, Excavation, Wall, Well, Zone
from fe_seepage.three_d._site import Site, build_site
from fe_seepage.three_d._validation import (
    refuse_misplaced_parts,
    refuse_unfit_soils,
    validate_check,
)
from fe_seepage.three_d._water_supply import refuse_floating_soil, refuse_touching_heads
from fe_seepage.units import Units, Value

if TYPE_CHECKING:
    from fe_seepage.three_d._solution import Solution

_FLOWS = ("auto", "confined", "unconfined")
_LISTED = 8  # names of one kind that a model shows
_PARTS: dict[str, type[Described]] = {
    "zones": Zone,
    "excavations": Excavation,
    "walls": Wall,
    "boundaries": Boundary,
    "wells": Well,
    "checks": Check,
    "cases": Case,
}


@dataclass(frozen=True, kw_only=True)
class Model(Described):
    """A site in three dimensions, checked as it is made. `fs.solve` solves it.

    Every value in it is in its own units. Use `dataclasses.replace` for a changed copy.

    Parameters
    ----------
    zones
        The soil. Where zones overlap the later one wins.
    boundaries
        `SideHead`, `SurfaceHead` and `Recharge`. No water crosses the base, nor any
        side or ground that has none.
    excavations, walls, wells
        What is built in the ground.
    flow
        ``"confined"`` is saturated everywhere, and ``"unconfined"`` has a sharp water
        table. ``"auto"`` is unconfined if there is recharge, if a boundary's level is
        below the ground, or if an excavation has a bare side above its water.
    units, title, unit_weight_water, notes, cases, project
        As for a section.
    checks
        What the summary and the report should state: `Piezometer`,
        `ExitGradientCheck`, `PipingCheck`, `HeaveCheck`, `BlanketCheck`, `UpliftCheck`
        and `FlotationCheck`.

    Examples
    --------
    Darcy's law through a block: Q = k (4 / 10) × 5 × 2.

    >>> import fe_seepage as fs
    >>> from fe_seepage import three_d as d3
    >>> sand = fs.Material("sand", k=1e-5)
    >>> block = d3.Model(
    ...     zones=[d3.Zone(sand, [(0, 0), (10, 0), (10, 2), (0, 2)], 0, 5)],
    ...     boundaries=[
    ...         d3.SideHead("inlet", [(0, 0), (0, 2)], 10),
    ...         d3.SideHead("outlet", [(10, 0), (10, 2)], 6),
    ...     ],
    ... )
    >>> print(f"{fs.solve(block).discharge:.2e}")
    4.00e-05
    """

    zones: Any
    boundaries: Any = ()
    excavations: Any = ()
    walls: Any = ()
    wells: Any = ()
    flow: str = "auto"
    units: Units = Units()  # noqa: RUF009 (frozen)
    title: str = ""
    unit_weight_water: Value = None
    checks: Any = ()
    notes: Any = ()
    cases: Any = ()
    project: Any = ()

    _kinds: ClassVar = {"unit_weight_water": "unit_weight"}

    def __post_init__(self) -> None:
        self._refuse_wrong_types()
        convert_water_weight(self)
        for field, kind in _PARTS.items():
            self._set(field, self._parts(field, kind))
        if not self.zones:
            raise ModelError("The model has no soil. Give it at least one zone.")
        self._refuse_repeated_names()
        refuse_unfit_soils(self.materials, self._site.unconfined)
        refuse_misplaced_parts(self._site)
        refuse_floating_soil(self._site)
        refuse_touching_heads(self._site)
        for check in self.checks:
            validate_check(check, self._site)
        for case in self.cases:
            changed_parts(self, case)

    def __repr__(self) -> str:
        kind = "unconfined" if self.unconfined else "confined"
        title = f" {self.title!r}" if self.title else ""
        units = f"{self.units.length} and {self.units.time}"
        lines = [f"<Model{title}: {kind}, three-dimensional, in {units}"]
        for field in ("materials", *list(_PARTS)[1:]):
            if names := [repr(part.name) for part in getattr(self, field)]:
                unlisted = len(names) - _LISTED
                more = f" and {unlisted} more" if unlisted > 0 else ""
                lines.append(f"  {field}: {', '.join(names[:_LISTED])}{more}")
        return "\n".join(lines) + ">"

    def _refuse_wrong_types(self) -> None:
        for field, kind in (("units", Units), ("title", str)):
            if not isinstance(getattr(self, field), kind):
                raise ModelError(
                    f"Model: {field} must be a {kind.__name__}, not"
                    f" {getattr(self, field)!r:.60}."
                )
        notes = tuple(self.notes) if is_sequence(self.notes) else (self.notes,)
        if not all(isinstance(sentence, str) for sentence in notes):
            raise ModelError("Model: notes must be a list of sentences.")
        self._set("notes", notes)
        self._set("project", title_block(self.project))
        if self.flow not in _FLOWS:
            raise ModelError(
                f"Model: flow cannot be {self.flow!r:.60}. {suggest(self.flow, _FLOWS)}"
            )

    def _parts(self, field: str, kind: type[Described]) -> tuple[Any, ...]:
        given = getattr(self, field)
        parts = tuple(given) if is_sequence(given) else None
        if parts is None or not all(isinstance(part, kind) for part in parts):
            wanted = kind.__name__
            if kind is Boundary:
                wanted = "SideHead, SurfaceHead or Recharge"
            home = " from fe_seepage.three_d" if kind not in (Check, Case) else ""
            raise ModelError(
                f"Model: {field} must be a list of {wanted} objects{home}, not"
                f" {given!r:.80}."
            )
        water = self.unit_weight_water
        return tuple(in_model_units(part, self.units, water) for part in parts)

    def _refuse_repeated_names(self) -> None:
        built = *self.boundaries, *self.excavations, *self.walls, *self.wells
        groups = {
            "different materials": self.materials,
            "zones": [zone for zone in self.zones if zone.name is not None],
            "boundaries, excavations, walls or wells": built,
            "checks": self.checks,
            "cases": self.cases,
        }
        refuse_repeated_names(groups)

    @property
    def materials(self) -> tuple[Material, ...]:
        """The different soils, in the order of the zones."""
        return tuple(dict.fromkeys(zone.material for zone in self.zones))

    @property
    def unconfined(self) -> bool:
        """Whether there is a water table: `flow`, with ``"auto"`` decided."""
        return self._site.unconfined

    @cached_property
    def _site(self) -> Site:
        return build_site(self)

    def _in_case(self, case: Case) -> "Model":
        """For `Case.apply`."""
        return in_case(self, case)

    def _solved(
        self, rtol: float | None, mesh_size: Value, progress: Progress
    ) -> "Solution":
        """For `fs.solve`."""
        from fe_seepage.three_d._analysis import solve_site

        return solve_site(self, rtol, mesh_size, progress)


def site_of(model: Model) -> Site:
    """The model's drawing, as faces in plan times slabs in height."""
    return model._site
