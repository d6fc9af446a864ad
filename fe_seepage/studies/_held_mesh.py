"""Solving again with other conductivities, on the mesh of an earlier solution.

An adaptive solve makes a new mesh for each change of k, and so a new error. On one mesh
the error changes smoothly, and cancels in a difference.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from fe_seepage.analysis._saturated import is_linear
from fe_seepage.analysis._steady_flow import state_of, steady_flow
from fe_seepage.discretise._corners import with_literal_corners
from fe_seepage.discretise._problem import discretise
from fe_seepage.errors import ConvergenceError
from fe_seepage.flow.saturated._hypercircle import Hypercircle
from fe_seepage.meshing._mesh import Floats, Mesh
from fe_seepage.meshing._refine import improved
from fe_seepage.model._material import Material, principal_conductivities
from fe_seepage.model._model import Model, tensors_of
from fe_seepage.results._solution import Solution
from fe_seepage.results._values import flow_of
from fe_seepage.studies._pool import Run
from fe_seepage.studies._task import Lost

# Refines nothing here: it only tells a real backflow through a boundary from noise.
_RTOL = 1e-4


class Conductivity(NamedTuple):
    """One of a material's: "kx", "kz", or "k" for both in proportion."""

    material: str
    part: str

    def value(self, model: Model) -> float:
        """For "k" of an anisotropic soil, the geometric mean."""
        kx, kz = principal_conductivities(
            next(soil for soil in model.materials if soil.name == self.material)
        )
        return {"kx": kx, "kz": kz, "k": kx if kx == kz else (kx * kz) ** 0.5}[
            self.part
        ]

    def scale(self, soil: Material, factor: float) -> Material:
        if self.part == "k" and soil.k is not None:
            return replace(soil, k=soil.k * factor)
        kx, kz = principal_conductivities(soil)
        return replace(
            soil,
            k=None,
            kx=kx * factor ** (self.part != "kz"),
            kz=kz * factor ** (self.part != "kx"),
        )


def changed(
    model: Model, conductivities: Sequence[Conductivity], logarithms: Floats
) -> Model:
    """The model with each conductivity multiplied by the exponential of its number."""
    soils = {soil.name: soil for soil in model.materials}
    for which, factor in zip(conductivities, np.exp(logarithms).tolist(), strict=True):
        if factor != 1:
            soils[which.material] = which.scale(soils[which.material], factor)
    return replace(
        model,
        zones=[
            replace(zone, material=soils[zone.material.name]) for zone in model.zones
        ],
    )


@dataclass(frozen=True)
class HeldMesh:
    """A model with the conductivities that may change, and the mesh and elements that
    may not.
    """

    model: Model
    conductivities: Sequence[Conductivity]
    mesh: Mesh
    """Not slit."""
    order: int

    @classmethod
    def of(cls, solution: Solution, conductivities: Sequence[Conductivity]) -> Self:
        slit = flow_of(solution).mesh
        xz, merged = np.unique(slit.nodes, axis=0, return_inverse=True)
        whole = replace(slit, triangles=merged.ravel()[slit.triangles], nodes=xz)
        return cls(
            solution.model, conductivities, whole, flow_of(solution).fields.order
        )

    @property
    def step(self) -> float:
        """In ln k, for central differences.

        A free surface moves from node to node, so it must pass several.
        """
        return 0.01 if is_linear(self.model) else 0.2

    def solve(self, logarithms: Floats) -> Solution:
        model = changed(self.model, self.conductivities, logarithms)
        if is_linear(model):
            problem = with_literal_corners(
                model, discretise(model, self.mesh), self.order
            )
            found = Hypercircle(problem, self.order).solve(_RTOL)
            error, bounds = found.discharge_error, found.discharge_bounds
            return Solution(model, found.fields, error, bounds, 1, ())
        # The edges of a free-surface mesh must suit the anisotropy, so a few are turned
        # when that changes.
        changes = zip(self.conductivities, logarithms, strict=True)
        skewed = any(step and which.part != "k" for which, step in changes)
        mesh = improved(self.mesh, tensors_of(model)) if skewed else self.mesh
        problem = with_literal_corners(model, discretise(model, mesh))
        flow = steady_flow(problem, None, len, linear_elements=model.mesh is not None)
        if model.mesh is None and problem.soils.sharp.any():
            # The mesh was made for fringes, which are set from a first solution.
            flow = steady_flow(problem, state_of(flow.fields), len)
        return Solution(model, flow.complete_fields, math.nan, None, 1, ())

    def slopes(
        self,
        at: Floats,
        read: Callable[[Solution], Any],
        run: Run,
        tick: Callable[[float], None],
    ) -> Floats:
        """The derivative of what is read with respect to each ln k, along the last
        axis.

        `run` applies `trial`.
        """
        steps = self.step * np.eye(len(self.conductivities))
        tasks, found = (
            [(self, at + sign * step, read) for step in steps for sign in (1, -1)],
            {},
        )
        for index, result in run(tasks):
            if isinstance(result, Lost):
                material, part = self.conductivities[index // 2]
                raise ConvergenceError(
                    f"The solve with a changed {part} of material {material!r} failed."
                    f" {result.reason}"
                )
            found[index] = result
            tick(len(found) / len(tasks))
        values = np.array([found[index] for index in range(len(tasks))])
        return (values[::2] - values[1::2]).T / (2 * self.step)


def trial(task: tuple[HeldMesh, Floats, Callable[[Solution], Any]]) -> Any:
    """A worker's part: solve with these changes of ln k, and read the solution."""
    held, logarithms, read = task
    return read(held.solve(logarithms))
