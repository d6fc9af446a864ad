"""The edge scheme's steady flow on one mesh, and its transfer to the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fe_seepage.errors import ModelError
from fe_seepage.flow._fields import Fields
from fe_seepage.flow._problem import Problem
from fe_seepage.flow.edge_scheme._steady import Guess, SteadySolution, solve_steady
from fe_seepage.flow.triangles._fields import read_fields
from fe_seepage.flow.triangles._fringe import steady_share
from fe_seepage.flow.triangles._galerkin import as_linear_elements
from fe_seepage.flow.triangles._grid import TriangleNetwork
from fe_seepage.flow.triangles._stream import stream_function
from fe_seepage.meshing._locate import Locator
from fe_seepage.meshing._mesh import MAX_ELEMENTS, Floats, Mesh
from fe_seepage.meshing._refine import (
    halved_edges,
    no_coarser_than,
)
from fe_seepage.model._model import Model, section_of, tensors_of

# A film below this is none.
_MIN_FILM = 1e-16
# A solved mesh is merged into another wherever that is this many times coarser.
_MERGING_SLACK = 1.3


@dataclass(frozen=True)
class SteadyFlow:
    triangles: TriangleNetwork
    solution: SteadySolution
    fields: Fields
    """Without their stream function."""

    @property
    def iterations(self) -> int:
        return self.solution.iterations

    @cached_property
    def complete_fields(self) -> Fields:
        stream = stream_function(self.triangles, self.solution)
        return replace(self.fields, stream=stream)


def steady_flow(
    problem: Problem,
    state: Floats | None,
    report: Callable[[str], object],
    *,
    linear_elements: bool = False,
) -> SteadyFlow:
    """Solve from a `state_of` an earlier flow, or from none.

    With `linear_elements` the answer is that of other programs on the same mesh.
    """
    if state is None or not problem.soils.sharp.any():
        triangles = TriangleNetwork(problem)
    else:
        pressure = state[:, :, 0]
        share, shallow = steady_share(problem, pressure), (pressure < 0).any(axis=1)
        triangles = TriangleNetwork(problem, fringe_share=share, shallow=shallow)
    network, guess = triangles.network, None
    if state is not None:
        film = np.exp(network.nodal(state[:, :, 1]))
        guess = Guess(network.nodal(state[:, :, 0]), film * (film > _MIN_FILM))
    solution = solve_steady(network, guess, report)
    if linear_elements:
        solution = as_linear_elements(triangles, solution, report)
    return SteadyFlow(triangles, solution, read_fields(triangles, solution))


def state_of(fields: Fields) -> Floats:
    """(m, 3, 2): the pressure head and the logarithm of the film, to be interpolated.

    By the logarithm, halfway from wet to dry is dry.
    """
    pressure = fields.head - fields.mesh.corners[:, :, 1]
    film = np.ones_like(pressure) if fields.film is None else fields.film
    return np.stack([pressure, np.log(np.maximum(film, np.finfo(float).tiny))], axis=2)


def can_be_halved(mesh: Mesh) -> bool:
    """Whether that stays within the limit on elements. Each edge adds two at most."""
    return len(mesh.triangles) + 2 * len(mesh.edges) <= MAX_ELEMENTS


def halved_mesh(model: Model, flow: SteadyFlow) -> tuple[Mesh, Floats]:
    """The flow's mesh with its edges halved, and its state on that.

    Sharp soil that no water comes near is left as it is.
    """
    mesh = flow.triangles.problem.unslit
    state = flow.solution.evaluation.state
    moist = (state.pressure > 0) | (state.film > 0)
    moist |= flow.solution.conditions.source != 0
    chosen = mesh.edges_of(flow.triangles.near_water(moist))
    if len(mesh.triangles) + 2 * len(chosen) > MAX_ELEMENTS:
        raise ModelError(
            f"Estimating the error needs more than the limit of {MAX_ELEMENTS:,}"
            " elements. Give a larger mesh_size, or simplify the model's finest detail."
        )
    return halved_edges(mesh, tensors_of(model), chosen, state_of(flow.fields))


def merged(model: Model, fields: Fields, mesh: Mesh) -> tuple[Mesh, Floats]:
    """The mesh, refined wherever that of the fields is finer, and their state on it.

    On a wall the state may be the other face's, which a guess can bear.
    """
    mesh = no_coarser_than(fields.mesh, mesh, tensors_of(model), _MERGING_SLACK)
    locator = Locator(fields.mesh, section_of(model).tolerance)
    triangles = locator.find(mesh.nodes)
    weights = locator.barycentric(triangles, mesh.nodes)
    state = np.einsum("nc,ncv->nv", weights, state_of(fields)[triangles])
    return mesh, state[mesh.triangles]
