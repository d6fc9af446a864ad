"""Meshes conform, keep their tags when refined, and leave the rest of the process alone."""

import signal
from concurrent.futures import ThreadPoolExecutor

import gmsh
import numpy as np
import pytest
from cases import UNIT, box, weir, weir_exact
from random_dams import random_dam

import fe_seepage as fs
from fe_seepage.discretise._problem import discretise
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.meshing._generate import Grading, generate
from fe_seepage.meshing._grading import vertex_exponents
from fe_seepage.meshing._mesh import distinct, stable_order
from fe_seepage.meshing._refine import refined, sizes
from fe_seepage.model._model import tensors_of
from fe_seepage.results._values import flow_of


@pytest.mark.parametrize("seed", range(6))
def test_refinement_keeps_areas_tags_and_linear_fields(seed):
    model = random_dam(seed)
    mesh = generate(model, Grading(3, 0.5, 0.1))
    wanted = mesh.nodal_min(sizes(mesh)) * np.random.default_rng(seed).uniform(0.2, 3, len(mesh.nodes))
    finer, carried = refined(mesh, tensors_of(model), wanted, mesh.corners)
    assert len(finer.triangles) > len(mesh.triangles)
    assert finer.areas.min() > 0
    assert carried == pytest.approx(finer.corners, abs=1e-9)

    def totals(m):
        tags, outline = m.tags.ravel(), m.twin < 0
        lengths = [m.side_lengths[tags == tag].sum() for tag in np.unique(mesh.tags) if tag != -1]
        return [*np.bincount(m.zones, m.areas), *lengths, m.side_lengths[outline].sum()]

    assert totals(finer) == pytest.approx(totals(mesh), rel=1e-10)
    network = TriangleNetwork(discretise(model, finer)).network
    assert np.mean(network.signed_conductance < -0.02 * network.total_conductance[network.edges.upper]) < 1e-3


def test_crossing_walls_part_the_soil_into_four_at_their_crossing():
    walls = [fs.Wall("up", [(5, 2), (5, 8)]), fs.Wall("along", [(2, 5), (8, 5), (8, 6)])]
    model = fs.Model(
        zones=[fs.Zone(UNIT, box(0, 0, 10, 10))], walls=walls, boundaries=[fs.Head("a", [(0, 0), (0, 10)], 11)]
    )
    points = fs.solve(model).mesh.points
    assert [np.isclose(points, at, atol=1e-9, rtol=0).all(axis=1).sum() for at in ((5, 5), (8, 5), (5, 2))] == [4, 2, 1]


def test_the_exponent_at_a_tip_on_a_contrast():
    model = weir(pile=5)
    lower = fs.Zone(fs.Material("lower", k=0.1), box(-120, 0, 120, 5))
    model = fs.Model(zones=[*model.zones, lower], walls=model.walls, boundaries=model.boundaries)
    assert vertex_exponents(model).min() == pytest.approx(2 / np.pi * np.arctan(0.1**0.5), rel=1e-3)


def test_mesh_size_caps_the_elements():
    assert flow_of(fs.solve(weir(pile=5, reach=2), mesh_size=0.8)).mesh.side_lengths.max() <= 0.8 * 1.05


def test_solving_from_several_threads():
    depths = [2, 3, 4, 5, 6, 7]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda depth: fs.solve(weir(pile=depth)).discharge, depths))
    assert found == pytest.approx([weir_exact(pile=depth) for depth in depths], rel=1e-4)


def test_a_users_gmsh_model_and_signal_handlers_survive():
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.geo.addPoint(0, 0, 0)
        gmsh.model.geo.synchronize()
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        handler = signal.getsignal(signal.SIGINT)
        assert fs.solve(weir(pile=5)).discharge == pytest.approx(0.5, rel=1e-4)
        assert (gmsh.model.getCurrent(), gmsh.model.getEntities()) == ("mine", [(0, 1)])
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        gmsh.finalize()
        if hasattr(signal, "SIGPIPE"):
            signal.signal(signal.SIGPIPE, signal.SIG_IGN)


def test_the_quick_sorts_agree_with_numpy():
    keys = np.random.default_rng(0).integers(40, size=300)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
    assert np.array_equal(distinct(keys), np.unique(keys))
    assert len(distinct(keys[:0])) == 0
