"""Limit Newton's steps, and improve a guess by sweeps of single nodes."""

import numpy as np

from fe_seepage.flow.edge_scheme._system import Evaluation, NonlinearSystem
from fe_seepage.flow.kernels._records import copied, records
from fe_seepage.flow.kernels._steps import Trust, advance, clip
from fe_seepage.flow.kernels._sweeps import sweep
from fe_seepage.meshing._mesh import Floats

# A node is swept if it has this share of the imbalance or of the throughflow, or if its
# suction is this many half heights out.
_LARGE_SHARE, _LARGE_SUCTION_ERROR = 1e-4, 0.1
# Twice down and up. More save few iterations, unless a front has many cells to cross in
# a time step.
_SWEEPS, _SWEEPS_IN_TIME = 4, 8
# The least limit, in half heights of a cell, and the share of it that is left after
# each iteration without progress. Shrinking it breaks a cycle.
_MIN_LIMIT, _DECAY = 0.05, 0.7


def advanced(
    system: NonlinearSystem,
    unknown: Floats,
    step: Floats,
    diagonal: Floats | float = np.inf,
) -> Floats:
    """The unknowns after a step, within bounds. A node that fills stops at p = 0.

    The Jacobian's `diagonal` helps to choose the variable in which a node steps.
    """
    new, diagonal = np.empty(len(unknown)), np.full(len(unknown), diagonal)
    advance(system.equations, np.array(unknown), diagonal, np.array(step), new)
    return new


def relaxed(system: NonlinearSystem, evaluation: Evaluation) -> Floats:
    """The unknowns after Gauss-Seidel sweeps of the nodes that are far from balance."""
    balances = copied(evaluation.balances)
    due = np.empty(len(balances), dtype=bool)
    scale = min(evaluation.imbalance, evaluation.throughflow)
    large = _LARGE_SHARE * scale, _LARGE_SUCTION_ERROR
    has_front = system.storage is not None and system.has_fringe.any()
    sweeps = _SWEEPS_IN_TIME if has_front else _SWEEPS
    sweep(system.equations, system.edges.adjacency, balances, due, sweeps, *large)
    return balances["unknown"].copy()


class StepLimiter:
    """A trust region for each node, which starts at `radius` half heights of a cell."""

    def __init__(self, system: NonlinearSystem, unknown: Floats, radius: float) -> None:
        self._system = system
        scale = system.half_height + np.maximum(-unknown, 0.0)
        self._trusts = records(Trust, len(unknown), limit=radius * scale)

    def apply(self, evaluation: Evaluation, step: Floats, stalls: int) -> Floats:
        """The unknowns after as much of a step as is allowed.

        `stalls` counts the iterations since the residual last halved.
        """
        system, least = self._system, _MIN_LIMIT * _DECAY**stalls
        nodes, edges = system.equations.nodes, system.equations.edges
        unknown, step = np.array(evaluation.unknown), np.array(step)
        clip(nodes, edges, self._trusts, least, unknown, step)
        new = advanced(system, unknown, step, evaluation.balances["diagonal"])
        self._trusts["last_step"] = new - unknown
        return new
