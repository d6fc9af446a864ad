"""The two kinds of mesh for steady unconfined flow, and how each follows its marks."""

from dataclasses import dataclass, replace

import numpy as np

from fe_seepage.analysis._settings import Settings
from fe_seepage.analysis._sizing import MAX_GROWTH, Marks, PhreaticSizes
from fe_seepage.analysis._steady_flow import state_of
from fe_seepage.discretise._problem import discretise
from fe_seepage.flow._fields import Fields
from fe_seepage.flow._problem import Problem
from fe_seepage.flow._recovery import corner_means, recovered_gradients
from fe_seepage.meshing._anisotropic import (
    Band,
    distance_to_contour,
    refined_anisotropically,
    surplus_metric,
)
from fe_seepage.meshing._beds import carries_sheet, distance_to_beds
from fe_seepage.meshing._generate import Grading, generate_in_rows
from fe_seepage.meshing._mesh import NEXT, Floats, Mesh
from fe_seepage.meshing._refine import refined, sizes
from fe_seepage.meshing._row_choice import suits_rows
from fe_seepage.model._model import Model, tensors_of

# Just fine enough to find the phreatic surface roughly.
_UNSTRUCTURED = Grading(across=4, growth=0.7, corner_error=5e-2)
_IN_ROWS = Grading(across=4, growth=0.5, corner_error=3e-2, squares=100)
# Bisection leaves triangles smaller than was asked, by about this on average.
_BISECTION_SLACK = 1.2
# The longest edge of a triangle that is not flat, over its size.
_EDGE_PER_SIZE = 1.5
# Of a wet triangle's say in a recovered gradient: next to none.
_DRY_WEIGHT = 1e-6


@dataclass(frozen=True)
class Unstructured:
    """Triangles that are about as long as they are wide, which suit a dam."""

    model: Model

    def first_mesh(self, settings: Settings) -> Mesh:
        return settings.first_mesh(self.model, _UNSTRUCTURED, halvings=1)

    def problem(self, mesh: Mesh) -> Problem:
        return discretise(self.model, mesh)

    def phreatic_ratios(self, fields: Fields, phreatic: PhreaticSizes) -> Floats:
        """By triangle, the size that the drawing wants over the present one."""
        return phreatic.across / sizes(fields.mesh)

    def refined(
        self, mesh: Mesh, fields: Fields, marks: Marks, phreatic: PhreaticSizes
    ) -> tuple[Mesh, Floats]:
        """The next mesh, and the state of the `fields` on it."""
        size, cut = sizes(mesh), phreatic.cut
        band = size * np.where(cut, np.minimum(marks.surface, 1), MAX_GROWTH)
        in_films = mesh.nodal_min(np.where(cut, np.inf, size * marks.surface))
        smooth = _nodal_mean(mesh, size * marks.smooth)
        wanted = _BISECTION_SLACK * np.minimum(in_films, smooth)
        at_corners = np.minimum(size[:, None] * marks.at_corners, phreatic.near_exit)
        wanted = np.minimum(wanted, mesh.nodal_min(at_corners))
        band = _BISECTION_SLACK * mesh.nodal_min(band)
        return refined(mesh, tensors_of(self.model), wanted, state_of(fields), band)


@dataclass(frozen=True)
class InRows:
    """Flat triangles in rows, for a gentle water table or a sheet of water on rock."""

    model: Model

    def first_mesh(self, settings: Settings) -> Mesh:
        settings.progress("meshing")
        return generate_in_rows(self.model, _IN_ROWS)

    def problem(self, mesh: Mesh) -> Problem:
        problem = discretise(self.model, mesh)
        sheet = carries_sheet(self.model, mesh) & problem.soils.sharp
        return replace(problem, soils=replace(problem.soils, sheet=sheet))

    def phreatic_ratios(self, fields: Fields, phreatic: PhreaticSizes) -> Floats:
        """By triangle, the size that the drawing wants over the present one."""
        return phreatic.across / _thickness(fields.mesh)

    def refined(
        self, mesh: Mesh, fields: Fields, marks: Marks, phreatic: PhreaticSizes
    ) -> tuple[Mesh, Floats]:
        """The next mesh, and the state of the `fields` on it."""
        state, length, thickness = state_of(fields), _length(mesh), _thickness(mesh)
        # A sheet thinner than a row shows no water table, so rows follow dry rock too.
        to_bed = distance_to_beds(self.model, mesh)[mesh.triangles]
        distance = np.maximum(distance_to_contour(mesh, state[:, :, 0]), -to_bed)
        in_band = (distance.min(axis=1) <= 0) & (distance.max(axis=1) >= -thickness / 2)
        spacing = thickness * np.where(
            in_band, np.minimum(marks.surface, 1), MAX_GROWTH
        )
        band = Band(distance, _EDGE_PER_SIZE * mesh.nodal_min(spacing))

        in_films = np.where(in_band | (marks.surface >= 1), np.inf, marks.surface)
        isotropic = np.minimum(in_films[:, None], marks.at_corners) * length[:, None]
        isotropic = np.minimum(isotropic, phreatic.near_exit)
        return refined_anisotropically(
            mesh,
            tensors_of(self.model),
            _EDGE_PER_SIZE * mesh.nodal_min(isotropic),
            metric=surplus_metric(mesh, _surplus(fields, marks)),
            band=band,
            carried=state,
        )


def layout_for(model: Model, settings: Settings) -> Unstructured | InRows:
    free = model.mesh is None and settings.mesh_size is None
    return InRows(model) if free and suits_rows(model) else Unstructured(model)


def _nodal_mean(mesh: Mesh, values: Floats) -> Floats:
    """The geometric mean of the triangles around each node."""
    logarithm, each = np.log(values)[:, None], np.ones(len(values))
    mean = np.empty(len(mesh.nodes))
    mean[mesh.triangles] = np.exp(corner_means(mesh.triangles, logarithm, each))
    return mean


def _length(mesh: Mesh) -> Floats:
    """About the longer leg of each triangle; its size, if it is not flat."""
    return np.sort(mesh.side_lengths.reshape(-1, 3), axis=1)[:, 1]


def _thickness(mesh: Mesh) -> Floats:
    """About the shorter leg."""
    return 2 * mesh.areas / _length(mesh)


def _surplus(fields: Fields, marks: Marks) -> Floats:
    """(m, 3): the head's curvature along each side, scaled to cut the worst as marked.

    Where recovery shows none, as in a layer one element thick, all sides are cut.
    """
    mesh = fields.mesh
    wet = (fields.head >= mesh.corners[:, :, 1]).all(axis=1)
    gradient = recovered_gradients(mesh, fields.head, np.where(wet, 1.0, _DRY_WEIGHT))
    curvature = np.sum((gradient[:, NEXT] - gradient) * mesh.side_vectors, axis=2)
    worst = np.abs(curvature).max(axis=1, keepdims=True)
    shape = np.divide(curvature, worst, out=np.ones_like(curvature), where=worst > 0)
    return shape / (_BISECTION_SLACK * marks.smooth[:, None]) ** 2
