"""The compiled loops: their arithmetic, and how they are compiled and cached."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from cases import box

import fe_seepage as fs
from fe_seepage._progress import Progress, announce
from fe_seepage.discretise._problem import discretise
from fe_seepage.flow._curves import Curves
from fe_seepage.flow.edge_scheme._boundary import BoundaryConditions
from fe_seepage.flow.edge_scheme._jacobian import Jacobian
from fe_seepage.flow.edge_scheme._newton import Controls, Newton
from fe_seepage.flow.edge_scheme._pattern import SparsityPattern
from fe_seepage.flow.edge_scheme._steady import solve_steady
from fe_seepage.flow.edge_scheme._storage import Storage
from fe_seepage.flow.edge_scheme._system import NonlinearSystem
from fe_seepage.flow.kernels import _compile
from fe_seepage.flow.kernels._tables import row_number
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.meshing._generate import Grading, generate


def test_the_factors_solve_an_unsymmetric_system_and_its_transpose():
    rng, size = np.random.default_rng(0), 60
    first, second = rng.integers(size, size=(2, 150))  # with repeated edges, and some from a node to itself
    forward, backward = -rng.random((2, 150)) * (rng.random((2, 150)) < 0.7)
    diagonal, load = 8 + rng.random(size), rng.random(size)
    matrix = np.diag(diagonal)
    np.add.at(matrix, (first, second), forward)
    np.add.at(matrix, (second, first), backward)
    solve = SparsityPattern(size, first, second).factorise(diagonal, forward, backward)
    assert solve(load) == pytest.approx(np.linalg.solve(matrix, load), rel=1e-12)
    assert solve(load, transposed=True) == pytest.approx(np.linalg.solve(matrix.T, load), rel=1e-12)


def test_wide_supernodes_are_eliminated_as_single_columns_would_be():
    rng, side = np.random.default_rng(1), 24
    grid = np.arange(side**2).reshape(side, side)
    first, second = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
    forward, backward = -rng.random((2, len(first))) * (first > 100)
    matrix = np.diag(np.full(side**2, 4.0))
    matrix[first, second], matrix[second, first] = forward, backward
    pattern, load = SparsityPattern(side**2, first, second), rng.random(side**2)
    assert np.bincount(pattern._fill.supernode_ends).max() > 8
    solve = pattern.factorise(np.diag(matrix).copy(), forward, backward)
    assert solve(load) == pytest.approx(np.linalg.solve(matrix, load), rel=1e-12)


def test_a_pool_with_no_outlet_still_gets_its_differences_of_head():
    solve = SparsityPattern(2, np.array([0]), np.array([1])).factorise(np.ones(2), -np.ones(1), -np.ones(1))
    assert np.diff(solve(np.array([-1.0, 1.0]))) == pytest.approx(1)


def test_the_logarithm_finds_the_row_that_a_search_would():
    tables = Curves([fs.Gardner(1)], [-1e9, -0.3001, -0.3002, -0.3003, -1e-12], 7.0).tables
    tables = tables._replace(rows=tables.rows.view(np.recarray))  # to run it uncompiled
    rows = tables.rows.pressure[0]
    pressures = np.array([*(rows[2:] + rows[1:-1]) / 2, -0.3002, 0.0, 100.0])
    assert [row_number(tables, p) for p in pressures] == list(np.searchsorted(rows, pressures, side="right") - 1)


def layered_dam():
    """Sharp soil, and two with curves."""
    curves = None, fs.VanGenuchten(1, 1.6, 0.05, 0.4), fs.BrooksCorey(0.3, 0.6, 0.05, 0.4)
    soils = [
        fs.Material(
            f"soil {i}", k=3.0**i, retention=curve, specific_storage=1e-3, specific_yield=None if curve else 0.2
        )
        for i, curve in enumerate(curves)
    ]
    zones = [fs.Zone(soil, box(2 * i, 0, 2 * i + 2, 3)) for i, soil in enumerate(soils)]
    return fs.Model(
        zones=zones, boundaries=[fs.Reservoir("in", [(0, 0), (0, 3)], 2.5), fs.SeepageFace("out", [(6, 0), (6, 3)])]
    )


def network_of(model, size, transient=False):
    mesh = generate(model, Grading(across=2, growth=1, corner_error=1), size)
    return TriangleNetwork(discretise(model, mesh), transient=transient).network


@pytest.mark.parametrize("transient", [False, True])
def test_the_jacobian_is_the_derivative_of_the_residual(transient):
    network = network_of(layered_dam(), 0.5, transient)
    conditions, rng = BoundaryConditions(network, 0.0), np.random.default_rng(1)
    system, count = NonlinearSystem.steady(conditions), network.node_count
    if transient:
        system = replace(system, storage=Storage.of(network), bdf_coefficient=2.0, bdf_history=np.zeros(count))
    pressure = 1.7 - network.elevation + rng.uniform(-0.3, 0.3, count)
    unknown = conditions.unknown(pressure, rng.uniform(0.1, 0.9, count))
    at = system.evaluate(unknown)
    # Keep clear of the kink at zero pressure, and of nodes that nothing depends on.
    movable = ~system.dirichlet & (unknown != system.film_range) & (at.balances["diagonal"] > 1e-10)
    change = 1e-8 * rng.uniform(-1, 1, count) * movable
    difference = system.evaluate(unknown + change).residual - at.residual
    found = -Jacobian(system, at, network.pattern).step(difference)
    assert found[movable] == pytest.approx(change[movable], abs=1e-11)


def test_continuation_reaches_the_solution_that_newtons_method_does():
    network = network_of(layered_dam(), 0.5)
    conditions, count = BoundaryConditions(network, 0.0), network.node_count
    dry = conditions.unknown(-np.ones(count), np.zeros(count))
    outcome = Newton(network.pattern).solve(NonlinearSystem.steady(conditions), dry, Controls(iterations=0))
    assert outcome.converged
    expected = solve_steady(network, None, len).evaluation.state.pressure
    assert outcome.evaluation.state.pressure == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("n", [1.03, 1.09, 2.0])
def test_a_front_in_a_steep_clay_needs_few_iterations(n):
    clay = fs.Material("clay", k=0.05, retention=fs.VanGenuchten(0.8, n, 0.07, 0.38))
    pond, base = fs.Head("pond", [(0, 1), (0.2, 1)], 1.05), fs.FreeDrainage("base", [(0, 0), (0.2, 0)])
    network = network_of(fs.Model(zones=[fs.Zone(clay, box(0, 0, 0.2, 1))], boundaries=[pond, base]), 0.04, True)
    conditions, count = BoundaryConditions(network, 0.0), network.node_count
    system = replace(
        NonlinearSystem.steady(conditions), storage=Storage.of(network), upper_bound=np.full(count, np.inf)
    )
    evaluation, newton = (
        system.evaluate(conditions.unknown(np.full(count, -100.0), np.zeros(count))),
        Newton(network.pattern),
    )
    for _ in range(50):  # backward Euler steps of 0.02
        step = replace(system, bdf_coefficient=50.0, bdf_history=system.water(evaluation))
        evaluation, converged = newton.iterate(step, evaluation.unknown, Controls(iterations=14, tolerance=1e-4))
        assert converged
    assert len(newton.history) < 5 * 50
    # Under a pond the gradient is at least 1.
    assert evaluation.residual[system.dirichlet].sum() >= 0.05 * 0.2


def test_threads_get_the_same_answer():
    networks = [network_of(layered_dam(), 0.3) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda network: solve_steady(network, None, len).evaluation.unknown, networks)
    assert all(np.array_equal(first, other) for other in others)


def start(script, **environment):
    arguments = {"env": {**os.environ, **environment}, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", script], **arguments)


def result(process):
    return json.loads(process.communicate(timeout=300)[0])


def test_confined_flow_and_saved_solutions_do_without_numba(tmp_path):
    fs.io.save_solution(fs.solve(layered_dam(), rtol=0.05), tmp_path / "dam.npz")
    script = f"""
import sys, fe_seepage as fs
sand = fs.Zone(fs.Material("sand", k=1), [(0, 0), (2, 0), (2, 1), (0, 1)])
fs.solve(fs.Model(zones=[sand], boundaries=[fs.Head("a", [(0, 0), (0, 1)], 5), fs.Head("b", [(2, 0), (2, 1)], 4)]))
fs.plot.flow_net(fs.io.load_solution({str(tmp_path / "dam.npz")!r}))
print(int("numba" in sys.modules))
"""
    assert result(start(script)) == 0


# One small kernel stands for them all. Prints its answer, the times it was compiled, and the notices.
ONE_KERNEL = """
import json, numpy as np
from fe_seepage._progress import Progress
from fe_seepage.flow.kernels import _compile, _factors
_compile._MODULES, _compile._kernels[:] = (), [_factors.substitute.__wrapped__]
PREPARE
none, notices, x = np.zeros(2, np.uint32), [], np.array([6.0])
with Progress(notices.append):
    _factors.substitute(_factors.Pattern(*[none] * 5), _factors.Factors(x, x / 2, x), x)
print(json.dumps([x[0], sum(len(d.stats.cache_misses) for d in _compile._compiled.values()), notices]))
"""


def test_one_of_several_processes_compiles_and_a_damaged_cache_is_renewed(tmp_path):
    def run():
        return start(ONE_KERNEL.replace("PREPARE", ""), NUMBA_CACHE_DIR=str(tmp_path))

    answers, compilations, notices = zip(*map(result, [run(), run()]), strict=True)
    assert answers == (2, 2)
    assert sum(compilations) == 1
    assert "compiling" in str(notices)
    assert result(run()) == [2, 0, []]
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert result(run())[:2] == [2, 1]


def test_with_nowhere_to_write_the_kernels_are_compiled_in_memory():
    assert result(start(ONE_KERNEL.replace("PREPARE", "_compile._cache_places = list")))[:2] == [2, 1]


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="POSIX permissions")
def test_the_cache_moves_to_a_private_folder_and_follows_the_source(tmp_path, monkeypatch):
    (package := tmp_path / "package").mkdir()
    (blocked := package / "__pycache__").touch()  # not even root can make a folder in a file
    monkeypatch.setattr(_compile, "_FOLDER", package)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    before = _compile._cache_folder()
    assert before.parent == tmp_path / f"fe_seepage-{os.getuid()}"
    (package / "_laws.py").write_text("_LEVEL = 1")
    assert _compile._cache_folder() != before
    before.parent.chmod(0o777)
    assert _compile._cache_folder() is None


@pytest.mark.parametrize(
    ("wanted", "terminal", "shown"), [(None, True, True), (None, False, False), (False, True, False)]
)
def test_the_notice_is_shown_at_once_and_never_on_stdout(wanted, terminal, shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with Progress(wanted), Progress(False):
        announce("compiling")
    assert capsys.readouterr() == ("", "fe_seepage: compiling\n" * shown)


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr("numba.core.config.DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        _compile._register_helpers.__wrapped__()
