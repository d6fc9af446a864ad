"""The first mesh of a section."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from fe_seepage.errors import ModelError
from fe_seepage.meshing._anisotropic import Band, refined_anisotropically
from fe_seepage.meshing._beds import (
    bed_segments,
    distance_to_beds,
)
from fe_seepage.meshing._editor import isotropic_maps
from fe_seepage.meshing._grading import vertex_sizes
from fe_seepage.meshing._lattice import Spacing, lattice
from fe_seepage.meshing._mesh import MAX_ELEMENTS, Floats, Mesh
from fe_seepage.meshing._refine import improved, quartered, refined
from fe_seepage.meshing._triangulate import FINEST, on_lattice, unstructured
from fe_seepage.model._model import Model, section_of, tensors_of
from fe_seepage.model._section import Section

_QUICK = 10_000  # elements: Gmsh makes about this many before quartering takes over
_ELEMENT_AREA = 0.42  # over the square of the size asked of Gmsh: near equilateral
# Around a well, sizes grow this much faster than from a vertex, since log r is mild;
# and they need be no less than this part of the height.
_WELL_GROWTH, _WELL_SMALLEST = 1.5, 1 / 500
_BED_DEPTH = 1.5  # how far columns normal to a bed reach, in mean thicknesses of soil
_FIRST_ROW = 1 / 30  # of that reach, so that the first solve sees most sheets
_STRIP_WIDTH = 4  # nodes in a strip, over the square root of their number
_ADVICE_MARGIN = 1.06  # so that a size rounded to two figures is still within the limit
_LONGEST_EDGE = 1.35  # times the size asked of Gmsh


@dataclass(frozen=True)
class Grading:
    """What a solver wants of its first mesh."""

    across: float
    """Elements through the soil's mean thickness."""
    growth: float
    """Increase of size with distance from a vertex."""
    corner_error: float
    """See `vertex_sizes`."""
    squares: float = 2000
    """However thin the soil, it holds at most this many squares of the largest size."""
    monotone: bool = True
    """See `improved`."""


def generate(
    model: Model, grading: Grading, mesh_size: float | None = None, halvings: int = 0
) -> Mesh:
    """An unslit mesh that conforms to the section, graded at its singular points.

    It will be within `mesh_size` once it has had some `halvings`.
    """
    section, tensors = section_of(model), tensors_of(model)
    stretch = common_stretch(model)
    stretched = section.vertices @ stretch
    largest = max(
        mean_thickness(section, stretched) / grading.across,
        math.sqrt(section.area / grading.squares),
    )
    quarterings = 0
    if mesh_size is not None:
        cap = mesh_size / _LONGEST_EDGE * np.linalg.eigvalsh(stretch)[0]
        elements = section.area / (_ELEMENT_AREA * cap**2)
        require_within_limit(elements, mesh_size, model)
        cap, elements = cap * 2**halvings, elements / 4**halvings
        # Cutting a coarser mesh into quarters is far quicker than Gmsh, and gives the
        # same shapes.
        useful = min(math.log(elements / _QUICK, 4), math.log2(largest / cap))
        quarterings = max(math.floor(useful), 0)
        largest = min(largest, cap * 2**quarterings)
    at_vertices = vertex_sizes(model, stretched, largest, grading.corner_error)
    mesh = unstructured(section, stretch, at_vertices, largest, grading.growth)
    for _ in range(quarterings):
        mesh = quartered(mesh)
    mesh = _in_strips(mesh)
    radius = mesh.nodes[:, 0] + mesh.origin[0]
    if model.axisymmetric and radius.min() > section.tolerance:
        wanted = grading.growth * _WELL_GROWTH * radius
        smallest = _WELL_SMALLEST * section.extent[1]
        wanted = np.maximum(wanted, smallest)
        return refined(mesh, tensors, wanted, monotone=grading.monotone)[0]
    return improved(mesh, tensors, monotone=grading.monotone)


def generate_in_rows(model: Model, grading: Grading) -> Mesh:
    """As `generate`, but in level rows and vertical columns of right triangles.

    A long section keeps within `grading.squares` by longer cells, not by fewer rows.
    Over sloping rock the columns are normal to the rock. Refine this mesh with
    `refined_anisotropically`, which keeps its rows.
    """
    section, tensors = section_of(model), tensors_of(model)
    stretch = common_stretch(model)
    stretched = section.vertices @ stretch
    thickness = mean_thickness(section, stretched)
    x_scale, z_scale = np.linalg.norm(stretch, axis=1)
    side = max(
        thickness / grading.across, z_scale * section.extent[1] / grading.squares
    )
    length = max(side, section.area / grading.squares / side)
    spacing = Spacing(length / x_scale, side / z_scale, side / x_scale)
    around_well = _columns_round_well(model, grading.growth, spacing.columns)
    beds, bed_depth = bed_segments(model), _BED_DEPTH * thickness / z_scale
    nodes = lattice(section, spacing, around_well, beds, bed_depth)
    mesh = _in_strips(improved(on_lattice(section, stretch, nodes), tensors))

    def along_beds(mesh: Mesh) -> Band | None:
        first_row = np.full(len(mesh.nodes), _FIRST_ROW * bed_depth)
        height = distance_to_beds(model, mesh)[mesh.triangles]
        return Band(height, first_row) if beds.any() else None

    # Rows first, so that grading inserts whole columns.
    if beds.any():
        mesh = refined_anisotropically(mesh, tensors, band=along_beds(mesh))[0]
    at_vertices = vertex_sizes(model, stretched, side, grading.corner_error)
    graded = at_vertices < vertex_sizes(model, stretched, side, corner_error=1.0)
    graded[section.segments[section.wall >= 0]] = True
    if not graded.any():
        return mesh
    at_vertices = np.maximum(at_vertices, FINEST * np.ptp(stretched, axis=0).max())
    distance, nearest = KDTree(stretched[graded]).query(mesh.nodes @ stretch)
    wanted = _LONGEST_EDGE * (at_vertices[graded][nearest] + grading.growth * distance)
    return refined_anisotropically(mesh, tensors, wanted, band=along_beds(mesh))[0]


def _columns_round_well(model: Model, growth: float, widest: float) -> Floats:
    """Local x in geometric progression from a well's face, until `widest` apart."""
    section = section_of(model)
    radius = section.vertices[:, 0].min() + section.origin[0]
    if not model.axisymmetric or radius <= section.tolerance:
        return np.empty(0)
    count = math.log(widest / growth / radius, 1 + growth)
    return radius * (1 + growth) ** np.arange(1, count + 1) - section.origin[0]


def mean_thickness(section: Section, stretched: Floats) -> float:
    """The soil's mean thickness in stretched coordinates: twice area over perimeter."""
    start, end = stretched[section.segments[section.outline].T]
    return 2 * section.area / np.linalg.norm(end - start, axis=1).sum()


def _in_strips(mesh: Mesh) -> Mesh:
    """Renumber so that neighbours are near in memory, which speeds large meshes."""
    x, z = mesh.nodes.T
    strip = np.argsort(np.argsort(x)) // (_STRIP_WIDTH * math.isqrt(len(x)))
    order = np.lexsort((z, strip))
    triangles = np.argsort(order)[mesh.triangles]
    cells = np.argsort(triangles.min(axis=1), kind="stable")
    return Mesh(
        triangles[cells],
        mesh.zones[cells],
        mesh.nodes[order],
        mesh.origin,
        mesh.tags[cells],
    )


def require_within_limit(elements: float, mesh_size: float, model: Model) -> None:
    """Refuse a mesh size that needs too many elements."""
    if elements > MAX_ELEMENTS:
        advised = _ADVICE_MARGIN * mesh_size * math.sqrt(elements / MAX_ELEMENTS)
        raise ModelError(
            f"mesh_size = {mesh_size:g} {model.units.length} needs about {elements:.2g}"
            f" elements, over the limit of {MAX_ELEMENTS:,}. Use"
            f" {advised:.2g} or more, or"
            " leave it out: the mesh refines itself."
        )


def common_stretch(model: Model) -> Floats:
    """The map under which the soils are isotropic on average, by area."""
    section = section_of(model)
    values, vectors = np.linalg.eigh(tensors_of(model))
    logarithms = (vectors * np.log(values)[:, None, :]) @ vectors.transpose(0, 2, 1)
    mean = np.average(
        logarithms[section.face_zone], axis=0, weights=shapely.area(section.faces)
    )
    values, vectors = np.linalg.eigh(mean - np.trace(mean) / 2 * np.eye(2))
    return isotropic_maps((vectors * np.exp(values)) @ vectors.T)
