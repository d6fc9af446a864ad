"""What calls for flat elements: a sheet of water on rock, a liner, a gentle table."""

import numpy as np

from fe_seepage.meshing._locate import distance_to_lines
from fe_seepage.meshing._mesh import Floats, Mask, Mesh
from fe_seepage.model._boundaries import (
    Boundary,
    Flux,
    FreeDrainage,
    Head,
    Reservoir,
    SeepageFace,
    is_rained_on,
    values_of,
)
from fe_seepage.model._model import Model, section_of, tensors_of
from fe_seepage.model._roles import those

_BED_CONTRAST = 30  # of conductivity, at which soil below sheds most of a sheet's flow
_LINER_WIDTH = 4.0  # over its thickness; under a narrower one the flow is not vertical
_STEEPEST_BED = 2.0  # rise over run; a steeper line is the section's side


def distance_to_beds(model: Model, mesh: Mesh) -> Floats:
    """From each node to the nearest rock that may carry a sheet of water, or infinity.

    A sheet thinner than the first row is a film with no pressure, and no water table
    shows where it is. So a `Band` should follow the rock wherever that is dry.
    """
    section = section_of(model)
    return distance_to_lines(
        mesh.nodes, section.vertices[section.segments[bed_segments(model)]]
    )


def bed_segments(model: Model) -> Mask:
    """The sloping segments down which infiltration may run as a thin sheet.

    They carry soil on rock, or on much tighter soil, above all standing water.
    """
    section = section_of(model)
    fed = any(isinstance(b, Flux) or is_rained_on(b) for b in model.boundaries)
    if not model.unconfined or not fed:
        return np.zeros(len(section.segments), dtype=bool)
    start, end = section.vertices[section.segments.T]
    run, rise = (end - start).T
    above, below = _conductivities(model)
    return (
        (above > _BED_CONTRAST * below)
        & (section.boundary < 0)
        & (rise != 0)
        & (np.abs(rise) < _STEEPEST_BED * np.abs(run))
        & (np.maximum(start, end)[:, 1] > _highest_water(model))
    )


def has_level_liner(model: Model) -> bool:
    """Whether standing water leaks through a level layer into soil that it cannot fill.

    The suction, and with it the error, changes within a skin of that layer's underside.
    """
    section = section_of(model)
    ends = section.vertices[section.segments]
    (left, low), (right, high) = ends.min(axis=1).T, ends.max(axis=1).T
    given = those(model.boundaries, lambda b: isinstance(b, Head | Reservoir))
    floors = given[section.boundary] & (low == high) & (section.runs < 0)
    above, below = _conductivities(model)
    undersides = (low == high) & (above > 0) & (below > _BED_CONTRAST * above)
    undersides &= low > _lowest_outlet(model)
    overlap = np.minimum.outer(right[floors], right[undersides])
    overlap -= np.maximum.outer(left[floors], left[undersides])
    cover = np.subtract.outer(low[floors], low[undersides])
    return bool(np.any((cover > 0) & (overlap > _LINER_WIDTH * cover)))


def mean_gradient(model: Model) -> float:
    """The fall from the highest level to the lowest outlet, over the width.

    It is infinite if given flows could make the heads fall further.
    """
    plain = Head | Reservoir | SeepageFace
    if not all(isinstance(one, plain) or _is_barrier(one) for one in model.boundaries):
        return np.inf
    fall = _highest_water(model) - _lowest_outlet(model)
    return float(fall / section_of(model).extent[0])


def _is_barrier(boundary: Boundary) -> bool:
    return isinstance(boundary, Flux) and not any(values_of(boundary))


def _conductivities(model: Model) -> tuple[Floats, Floats]:
    """The mean one above each segment and below it; 0 outside the soil."""
    section = section_of(model)
    by_zone = np.sqrt(np.linalg.det(tensors_of(model)))
    left, right = np.append(by_zone[section.face_zone], 0.0)[section.sides.T]
    above, below = np.where(section.runs > 0, (left, right), (right, left))
    return above, below


def _lowest_outlet(model: Model) -> float:
    """The lowest level at which water could leave, from the section's origin."""
    section, levels = section_of(model), [np.inf]
    for number, boundary in enumerate(model.boundaries):
        if isinstance(boundary, Head | Reservoir):
            levels.append(min(values_of(boundary)) - section.origin[1])
        elif isinstance(boundary, SeepageFace | FreeDrainage):
            own = section.segments[section.boundary == number]
            levels.append(section.vertices[own, 1].min(initial=np.inf))
    return min(levels)


def carries_sheet(model: Model, mesh: Mesh) -> Mask:
    """The triangles of the zones that lie on a bed, above all standing water."""
    section, beds = section_of(model), bed_segments(model)
    start, end = section.vertices[section.segments[beds].T]
    faces = np.where(end[:, 0] > start[:, 0], *section.sides[beds].T)
    above_water = mesh.corners[:, :, 1].min(axis=1) >= _highest_water(model)
    return np.isin(mesh.zones, section.face_zone[faces]) & above_water


def _highest_water(model: Model) -> float:
    """The highest given level, measured from the section's origin."""
    given = [b for b in model.boundaries if isinstance(b, Head | Reservoir)]
    highest = max((level for b in given for level in values_of(b)), default=-np.inf)
    return highest - section_of(model).origin[1]
