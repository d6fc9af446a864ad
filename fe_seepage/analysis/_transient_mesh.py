"""The first mesh of a transient analysis, and the halving of any."""

from dataclasses import replace

import numpy as np

from fe_seepage.analysis._march import Run
from fe_seepage.meshing._anisotropic import refined_anisotropically
from fe_seepage.meshing._generate import Grading, generate_in_rows
from fe_seepage.meshing._mesh import Mesh
from fe_seepage.meshing._refine import halved_edges, improved, quartered
from fe_seepage.model._boundaries import (
    Flux,
    FreeDrainage,
    Head,
    Rain,
    Reservoir,
    value_of,
)
from fe_seepage.model._model import Model, section_of, tensors_of

# Just fine enough to show where the flow is rough.
GRADING = Grading(across=4, growth=0.6, corner_error=0.1, squares=150)
# The soil beside a well has too little area to count in `head_error`. With this growth
# of the rings, once halved, the drawdown in the well is still good to about 0.25%.
_WELL_GROWTH = 0.4
# The least number of rows in a section that is taller than it is wide.
_COLUMN_ROWS = 24


def first_rows(model: Model, vertical: bool) -> Mesh:
    """The first mesh. A column gets one cell across, until its flow asks for more.

    So does a section of any width in which the flow is only `vertical`.
    """
    width, height = section_of(model).extent
    growth = _WELL_GROWTH if model.axisymmetric else GRADING.growth
    across = GRADING.across * min(width / height, 1.0)
    grading = replace(GRADING, across=across, growth=growth)
    if vertical:
        grading = replace(grading, squares=1)
    mesh = generate_in_rows(model, grading)
    if width >= height and not vertical:
        return mesh
    in_rows = np.diag([0.0, (_COLUMN_ROWS / height) ** 2])
    metric = np.tile(in_rows, (len(mesh.triangles), 1, 1))
    return refined_anisotropically(mesh, tensors_of(model), metric=metric)[0]


def halved_where_moist(run: Run) -> Mesh:
    """The run's unslit mesh with its edges halved, except far from any water."""
    mesh, tensors = run.triangles.problem.unslit, tensors_of(run.model)
    near = run.triangles.near_water(run.moist)
    if near.all():
        return improved(quartered(mesh), tensors)
    nothing = np.empty((*mesh.triangles.shape, 0))
    return halved_edges(mesh, tensors, mesh.edges_of(near), nothing)[0]


def has_level_layers(model: Model) -> bool:
    """Whether nothing in the soil or on its boundaries varies with x."""
    if model.mesh is not None or model.walls or model.axisymmetric:
        return False
    section = section_of(model)
    x = section.vertices[:, 0]
    at_a_side = np.minimum(x - x.min(), x.max() - x) <= section.tolerance
    run, rise = np.abs(np.diff(section.vertices[section.segments], axis=1)[:, 0].T)
    rectangles = at_a_side.all() and np.minimum(run, rise).max() <= section.tolerance
    uniform = all(
        isinstance(boundary, Head | Reservoir | Flux | Rain | FreeDrainage)
        and len(boundary.line) > 1
        and np.ptp(np.array(boundary.line)[:, 1]) <= section.tolerance
        and not isinstance(value_of(boundary), tuple)
        for boundary in model.boundaries
    )
    return bool(rectangles and uniform and not tensors_of(model)[:, 0, 1].any())
