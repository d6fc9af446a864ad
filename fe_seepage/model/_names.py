"""Finding the part of a model that a name refers to."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fe_seepage.errors import ModelError, suggest


def named(parts: Any, name: object, kind: str, what: str) -> int:
    """The position of a boundary or wall, given by name or as itself."""
    names, name = [part.name for part in parts], getattr(name, "name", name)
    if not isinstance(name, str) or name not in names:
        raise ModelError(
            f"{what}: there is no {kind} {name!r:.60}. {suggest(name, names)}"
        )
    return names.index(name)


def zones_named(model: Any, name: object, what: str) -> np.ndarray:
    """Which zones have this name, or are of a material that has."""
    names = [(zone.name, zone.material.name) for zone in model.zones]
    chosen = np.array([isinstance(name, str) and name in pair for pair in names])
    if not chosen.any():
        known = dict.fromkeys(one for pair in names for one in pair if one)
        raise ModelError(
            f"{what}: there is no zone or material {name!r:.60}. {suggest(name, known)}"
        )
    return chosen


def refuse_repeated_names(groups: Mapping[str, Iterable[Any]]) -> None:
    """`groups` holds the parts that must differ in name, by what messages call them."""
    for kind, parts in groups.items():
        for name, count in Counter(part.name for part in parts).items():
            if count > 1:
                raise ModelError(
                    f"The name {name!r} is repeated on {count} {kind}. Give each"
                    " its own."
                )
