"""Rows and columns of flat elements: they conform, stay Delaunay, and cost nodes in one direction only."""

import numpy as np
import pytest
from cases import UNIT, box
from random_dams import random_dam

import fe_seepage as fs
from fe_seepage.meshing._anisotropic import Band, distance_to_contour, refined_anisotropically, surplus_metric
from fe_seepage.meshing._beds import distance_to_beds
from fe_seepage.meshing._editor import Editor
from fe_seepage.meshing._generate import Grading, generate_in_rows
from fe_seepage.meshing._mesh import NEXT
from fe_seepage.meshing._refine import improved, quartered
from fe_seepage.meshing._row_choice import suits_rows
from fe_seepage.model._model import section_of, tensors_of

COARSE = Grading(across=4, growth=0.5, corner_error=0.03, squares=100)


def strip(length=1000):
    ends = [fs.Reservoir("up", [(0, 0), (0, 12)], 10), fs.Reservoir("down", [(length, 0), (length, 12)], 3)]
    return fs.Model(zones=[fs.Zone(UNIT, box(0, 0, length, 12))], boundaries=ends)


def hillslope(rock):
    ground = [(x, z + 2) for x, z in rock]
    boundaries = [fs.Rain("rain", ground, 1e-4), fs.SeepageFace("toe", [rock[0], ground[0]])]
    return fs.Model(zones=[fs.Zone(UNIT, [*rock, *ground[::-1]])], boundaries=boundaries)


def least_conductance(model, mesh):
    """Of any edge within one zone, over the greatest in its triangle."""
    editor = Editor(mesh, tensors_of(model))
    cotangents = editor.cotangents()
    conductance = cotangents.ravel() + cotangents.ravel()[mesh.twin] * ~editor.constrained()
    return (conductance.reshape(-1, 3) / cotangents.max(axis=1, keepdims=True)).min()


def heights_crossing(mesh, distance):
    """How far apart, across the line, the corners are of each triangle that the line meets."""
    return np.ptp(distance[(distance.min(axis=1) <= 0) & (distance.max(axis=1) > 0)], axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_rows_conform_to_zones_walls_and_boundaries_through_refinement(seed):
    model = random_dam(seed)
    section, first = section_of(model), generate_in_rows(model, COARSE)
    z = first.corners[:, :, 1]
    band = Band(z - z.mean(), np.full(len(first.nodes), np.ptp(z) / 50))
    mesh, carried = refined_anisotropically(first, tensors_of(model), band=band, carried=first.corners)
    assert len(mesh.nodes) > len(first.nodes)
    assert mesh.areas.min() > 0
    assert carried == pytest.approx(mesh.corners, abs=1e-9)
    assert least_conductance(model, mesh) > -0.02
    zone_areas = np.bincount(section.face_zone, [face.area for face in section.faces])
    assert np.bincount(mesh.zones, mesh.areas) == pytest.approx(zone_areas, rel=1e-9)
    for on_mesh, drawn in ((mesh.side_boundary, section.boundary), (mesh.side_wall, section.wall)):
        lengths = np.bincount(on_mesh[mesh.edges] + 1, mesh.side_lengths[mesh.edges])
        assert lengths[1:] == pytest.approx(np.bincount(drawn + 1, section.lengths)[1:], rel=1e-9)


def test_a_metric_across_a_layer_adds_level_rows_and_no_columns():
    zones = [fs.Zone(UNIT, box(0, 0, 200, 20)), fs.Zone(fs.Material("clay", k=1e-6), box(0, 20, 200, 23))]
    model = fs.Model(zones=zones, boundaries=[fs.Head("top", [(0, 23), (200, 23)], 30)])
    first = generate_in_rows(model, COARSE)
    metric = (first.zones == 1)[:, None, None] * np.diag([0.0, 0.05**-2])
    mesh = refined_anisotropically(first, tensors_of(model), metric=metric)[0]
    assert np.array_equal(np.unique(mesh.nodes[:, 0]), np.unique(first.nodes[:, 0]))
    assert np.ptp(mesh.corners[mesh.zones == 1, :, 1], axis=1) == pytest.approx(3 / 64)


def test_halving_a_grid_gives_a_grid():
    model = strip()
    mesh = improved(quartered(generate_in_rows(model, COARSE)), tensors_of(model))
    middle = mesh.points[np.abs(mesh.points[:, 0] - 500) < 300].round(9)
    assert len(middle) == len(np.unique(middle[:, 0])) * len(np.unique(middle[:, 1]))


def test_a_gentle_water_table_gets_thin_rows_for_few_nodes():
    model = strip()
    first = generate_in_rows(model, COARSE)
    x, z = (first.corners + first.origin).transpose(2, 0, 1)
    depth = 10 - 0.007 * x - z
    band = Band(distance_to_contour(first, depth), np.full(len(first.nodes), 0.1))
    mesh, carried = refined_anisotropically(first, tensors_of(model), band=band, carried=depth[:, :, None])
    assert heights_crossing(mesh, carried[:, :, 0]).max() < 0.25
    # One row of isotropic elements would have 10,000.
    assert len(mesh.nodes) < 3000
    assert least_conductance(model, mesh) > -1e-6


@pytest.mark.parametrize("rock", [[(0, 0), (200, 20)], [(0, 0), (80, 5), (140, 20), (200, 25)]])
def test_rows_follow_sloping_rock(rock):
    model = hillslope(rock)
    first = generate_in_rows(model, COARSE)
    height = distance_to_beds(model, first)[first.triangles]
    band = Band(height, np.full(len(first.nodes), 0.01))
    mesh = refined_anisotropically(first, tensors_of(model), band=band)[0]
    # Isotropic elements would have 20,000 on the rock alone.
    assert len(mesh.nodes) < 5000
    assert heights_crossing(mesh, distance_to_beds(model, mesh)[mesh.triangles] - 0.005).max() < 0.03
    assert least_conductance(model, mesh) > -0.01


def test_columns_round_a_well_widen_in_proportion_to_the_radius():
    boundaries = [fs.Head("well", [(0.1, 0), (0.1, 12)], 20), fs.Head("far", [(2000, 0), (2000, 12)], 30)]
    model = fs.Model(zones=[fs.Zone(UNIT, box(0.1, 0, 2000, 12))], boundaries=boundaries, axisymmetric=True)
    mesh = generate_in_rows(model, COARSE)
    radii = np.unique(mesh.points[:, 0].round(9))
    assert (radii[1:] / radii[:-1]).max() < 2
    assert len(mesh.nodes) < 400


def test_the_metric_of_a_quadratic_is_its_hessian_made_positive():
    mesh = generate_in_rows(random_dam(1), COARSE)
    normal = np.array([0.6, 0.8])
    along = mesh.corners @ normal
    surplus = -(((along + along[:, NEXT]) / 2) ** 2) + (along**2 + along[:, NEXT] ** 2) / 2
    for sign in (1, -1):
        metric = surplus_metric(mesh, sign * surplus, most_pieces=1e3)
        assert np.median(np.abs(metric - np.outer(normal, normal) / 4)) < 1e-9


def test_rows_are_chosen_for_long_sections_and_hillslopes_but_not_for_dams():
    assert suits_rows(strip()) and suits_rows(hillslope([(0, 0), (20, 10)]))
    assert not suits_rows(strip(length=40))


@pytest.mark.parametrize(("river", "in_rows"), [(3, True), (9.8, False)])
def test_rows_are_chosen_under_a_liner_that_lies_above_the_water_table(river, in_rows):
    zones = [
        fs.Zone(fs.Material("sand", k=1), box(0, 0, 30, 10)),
        fs.Zone(fs.Material("clay", k=1e-4), box(0, 9.5, 11, 10)),
    ]
    water = [fs.Head("pond", [(0, 10), (10, 10)], 11), fs.Reservoir("river", [(30, 0), (30, 10)], river)]
    assert suits_rows(fs.Model(zones=zones, boundaries=water)) is in_rows
