"""Which steady unconfined flows are meshed in rows of flat elements."""

import numpy as np

from fe_seepage.meshing._beds import (
    BED_CONTRAST,
    bed_segments,
    conductivities_beside,
    highest_water,
)
from fe_seepage.meshing._generate import common_stretch, mean_thickness
from fe_seepage.model._boundaries import (
    Boundary,
    Flux,
    FreeDrainage,
    Head,
    Reservoir,
    SeepageFace,
    values_of,
)
from fe_seepage.model._model import Model, section_of, tensors_of
from fe_seepage.model._roles import those
from fe_seepage.model._section import Section

_SLENDER = 25  # length over mean thickness; most dams have 6 to 18
_GENTLE = 1 / 40  # a mean gradient; that of a dam on a long foundation is twice this
# Without columns, the nodes in a stack of strata go as the square of their number.
# Rows are the quicker from about this many contacts.
_MANY_CONTACTS = 14
_LINER_WIDTH = 4.0  # over its thickness; under a narrower one the flow is not vertical


def suits_rows(model: Model) -> bool:
    """Whether a steady water table is likely to be gentle, or to follow sloping rock.

    Then, under a liner, and in a stack of many level strata, `generate_in_rows` needs
    far fewer nodes than `generate`; in a dam, more.
    """
    section = section_of(model)
    stretched = section.vertices @ common_stretch(model)
    slenderness = section.area / mean_thickness(section, stretched) ** 2
    # Rows and columns meet at right angles to the flow only if the bedding is level.
    level_bedding = not np.any(tensors_of(model)[:, 0, 1])
    flat = slenderness > _SLENDER or _level_contacts(section) > _MANY_CONTACTS
    gentle = _mean_gradient(model) < _GENTLE and not model.walls
    flat |= gentle or _has_level_liner(model)
    return bool((flat and level_bedding) or bed_segments(model).any())


def _level_contacts(section: Section) -> float:
    """How many level lines inside the soil a vertical line crosses, on average."""
    start, end = section.vertices[section.segments[~section.outline].T]
    run, rise = np.abs(end - start).T
    return float(run[rise <= section.tolerance].sum() / section.extent[0])


def _has_level_liner(model: Model) -> bool:
    """Whether standing water leaks through a level layer into soil that it cannot fill.

    The suction, and with it the error, changes within a skin of that layer's underside.
    """
    section = section_of(model)
    ends = section.vertices[section.segments]
    (left, low), (right, high) = ends.min(axis=1).T, ends.max(axis=1).T
    given = those(model.boundaries, lambda b: isinstance(b, Head | Reservoir))
    floors = given[section.boundary] & (low == high) & (section.runs < 0)
    above, below = conductivities_beside(model)
    undersides = (low == high) & (above > 0) & (below > BED_CONTRAST * above)
    undersides &= low > _lowest_outlet(model)
    overlap = np.minimum.outer(right[floors], right[undersides])
    overlap -= np.maximum.outer(left[floors], left[undersides])
    cover = np.subtract.outer(low[floors], low[undersides])
    return bool(np.any((cover > 0) & (overlap > _LINER_WIDTH * cover)))


def _mean_gradient(model: Model) -> float:
    """The fall from the highest level to the lowest outlet, over the width.

    It is infinite if given flows could make the heads fall further.
    """
    plain = Head | Reservoir | SeepageFace
    if not all(isinstance(one, plain) or _is_barrier(one) for one in model.boundaries):
        return np.inf
    fall = highest_water(model) - _lowest_outlet(model)
    return float(fall / section_of(model).extent[0])


def _is_barrier(boundary: Boundary) -> bool:
    return isinstance(boundary, Flux) and not any(values_of(boundary))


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
