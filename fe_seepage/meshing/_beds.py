"""Sloping rock, or clay, down which infiltration may run as a thin sheet of water."""

import numpy as np

from fe_seepage.meshing._locate import distance_to_lines
from fe_seepage.meshing._mesh import Floats, Mask, Mesh
from fe_seepage.model._boundaries import (
    Flux,
    Head,
    Reservoir,
    is_rained_on,
    values_of,
)
from fe_seepage.model._model import Model, section_of, tensors_of

BED_CONTRAST = 30  # of conductivity, at which soil below sheds most of a sheet's flow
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
    above, below = conductivities_beside(model)
    return (
        (above > BED_CONTRAST * below)
        & (section.boundary < 0)
        & (rise != 0)
        & (np.abs(rise) < _STEEPEST_BED * np.abs(run))
        & (np.maximum(start, end)[:, 1] > highest_water(model))
    )


def conductivities_beside(model: Model) -> tuple[Floats, Floats]:
    """The mean one above each segment and below it; 0 outside the soil."""
    section = section_of(model)
    by_zone = np.sqrt(np.linalg.det(tensors_of(model)))
    left, right = np.append(by_zone[section.face_zone], 0.0)[section.sides.T]
    above, below = np.where(section.runs > 0, (left, right), (right, left))
    return above, below


def carries_sheet(model: Model, mesh: Mesh) -> Mask:
    """The triangles of the zones that lie on a bed, above all standing water."""
    section, beds = section_of(model), bed_segments(model)
    start, end = section.vertices[section.segments[beds].T]
    faces = np.where(end[:, 0] > start[:, 0], *section.sides[beds].T)
    above_water = mesh.corners[:, :, 1].min(axis=1) >= highest_water(model)
    return np.isin(mesh.zones, section.face_zone[faces]) & above_water


def highest_water(model: Model) -> float:
    """The highest given level, measured from the section's origin."""
    given = [b for b in model.boundaries if isinstance(b, Head | Reservoir)]
    highest = max((level for b in given for level in values_of(b)), default=-np.inf)
    return highest - section_of(model).origin[1]
