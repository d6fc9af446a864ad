"""A sharp water table that lies between the nodes: its flow, and the water that it stores."""

from dataclasses import replace

import numpy as np
import pytest
from cases import box, column, rectangular_dam
from random_dams import random_dam
from scipy.optimize import brentq

import fe_seepage as fs
from fe_seepage.analysis._steady_flow import state_of, steady_flow
from fe_seepage.discretise._problem import discretise
from fe_seepage.meshing._generate import Grading, generate
from fe_seepage.studies._held_mesh import Conductivity, HeldMesh

DAYS = fs.Units("m", "day")
SAND = fs.Material("sand", k=2, specific_yield=0.25)
SILT = fs.Material("silt", k=0.2, specific_yield=0.1)


def unconfined(zones, *boundaries):
    return fs.Model(units=DAYS, flow="unconfined", zones=zones, boundaries=boundaries)


def sand_over_silt(contact):
    return [fs.Zone(SILT, box(0, 0, 20, contact)), fs.Zone(SAND, box(0, contact, 20, 10))]


def test_fringes_take_most_of_the_error_out_of_a_gentle_table():
    """Charny's discharge, on meshes with no regard to the table."""
    plain, fringed = [], []
    for length, upstream, downstream in (60, 10.13, 5.17), (45, 9.3, 4.1), (80, 10.7, 6.6):
        model = rectangular_dam(length, upstream, downstream, top=12)
        problem = discretise(model, generate(model, Grading(across=4, growth=1, corner_error=1), 0.7))
        first = steady_flow(problem, None, len).fields
        second = steady_flow(problem, state_of(first), len).fields
        exact = model.materials[0].k * (upstream**2 - downstream**2) / (2 * length)
        plain.append(abs(first.discharge / exact - 1))
        fringed.append(abs(second.discharge / exact - 1))
    assert sum(fringed) < sum(plain) / 3


@pytest.mark.parametrize(("length", "top", "upstream", "downstream"), [(60, 10, 2.6, 2.4), (100, 30, 0.5, 0.4)])
def test_a_nearly_level_table_has_charnys_discharge(length, top, upstream, downstream):
    solution = fs.solve(rectangular_dam(length, upstream, downstream, SAND, top=top))
    exact = SAND.k * (upstream**2 - downstream**2) / (2 * length)
    assert abs(solution.discharge / exact - 1) <= solution.discharge_error <= 1e-3


def test_a_study_is_as_accurate_on_the_mesh_that_it_holds():
    model = rectangular_dam(60, 10.13, 5.17, SAND, top=12)
    held = HeldMesh.of(fs.solve(model), [Conductivity("sand", "k")])
    exact = 2 * SAND.k * (10.13**2 - 5.17**2) / 120
    assert held.solve(np.log([2])).discharge == pytest.approx(exact, rel=1e-3)


def test_a_thin_depth_of_pervious_soil_carries_most_of_the_flow():
    """Girinskii's potential is exact for the discharge through level layers."""
    model = rectangular_dam(100, 5.3, 5.2, fs.Material("silt", k=1), top=10)
    model = replace(model, zones=[*model.zones, fs.Zone(fs.Material("gravel", k=100), box(0, 5, 100, 10))])
    solution = fs.solve(model)
    exact = (5 * 0.1 + 100 * (0.3**2 - 0.2**2) / 2) / 100
    assert abs(solution.discharge / exact - 1) <= solution.discharge_error <= 1e-3


@pytest.mark.parametrize("seed", [9, 60496])
def test_thin_sheets_of_water_in_a_drain_and_over_a_core_reach_the_tolerance(seed):
    solution = fs.solve(random_dam(seed))
    assert solution.discharge_error <= 1e-3 and solution.mass_balance < 1e-6


@pytest.mark.parametrize("in_time", [False, True])
def test_no_fringe_siphons_water_over_a_wall(in_time):
    model = rectangular_dam(20, 5.95, 1, SAND, top=10, units=DAYS, walls=[fs.Wall("wall", [(10, 0), (10, 6)])])
    solution = fs.solve_transient(model, [10])[0] if in_time else fs.solve(model)
    assert solution.discharge == pytest.approx(0, abs=1e-9)
    assert solution.head((10.5, 0.5)) == pytest.approx(1)


def test_a_table_that_falls_through_a_contact_yields_each_soils_water():
    drawn = 20 * (0.4 * SAND.specific_yield + 0.2 * SILT.specific_yield)
    pump = fs.Flux("pump", [(0, 0), (10, 0)], fs.TimeSeries([(0, -drawn / 2000), (200, 0)], step=True))
    run = fs.solve_transient(unconfined(sand_over_silt(5.2), pump), [2000], initial=5.6)
    assert run[0].head((5, 1)) == pytest.approx(5, abs=1e-4)


def test_a_table_rises_as_the_head_beneath_drives_it():
    """With z the level and H the head at the base, Sy dz/dt = k (H - z) / z."""
    run = fs.solve_transient(column(SAND, 10, None, (fs.Reservoir, 9), units=DAYS), [0.1, 0.5], initial=2)

    def time_to(z):
        return SAND.specific_yield / SAND.k * (2 - z + 9 * np.log(7 / (9 - z)))

    levels = np.array([brentq(lambda z, t=t: time_to(z) - t, 2, 8.999) for t in run.times])
    assert run.volumes["bottom"] / SAND.specific_yield == pytest.approx(levels - 2, rel=1e-2)
    heads = [frame.head((0.5, 1.5)) for frame in run]
    assert heads == pytest.approx(9 - (9 - levels) * 1.5 / levels, abs=7 * run.head_error)


@pytest.mark.parametrize("suction", [-0.05, -1])
def test_a_small_initial_suction_leaves_sharp_soil_dry(suction):
    model = unconfined([fs.Zone(SAND, box(0, 0, 40, 10))], fs.Reservoir("river", [(0, 0), (0, 10)], 2))
    run = fs.solve_transient(model, [0, 100], initial=fs.WaterTable([(0, 2), (40, 2)], min_pressure_head=suction))
    assert run.volumes["river"] == pytest.approx(0, abs=1e-9)
    assert run[0].saturation((20, 7)) == 0
    assert not run.warnings


def test_a_restart_keeps_the_rain_that_is_still_falling():
    def rained_on(rate):
        return unconfined(sand_over_silt(6), fs.Rain("rain", [(0, 10), (20, 10)], rate))

    wet_day = fs.solve_transient(rained_on(0.05), [4], initial=2)[0]
    settled = fs.solve_transient(rained_on(0), [1e4], initial=wet_day)[0]
    assert settled.head((10, 0.5)) == pytest.approx(2 + 4 * 0.05 / SILT.specific_yield, abs=0.01)
