"""`solve_transient`: the flow of a model through time."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fe_seepage._progress import Progress
from fe_seepage.analysis._adapt import Adapted, Analysis, Criterion, adapt
from fe_seepage.analysis._initial import Initial, InitialCondition
from fe_seepage.analysis._march import Runner
from fe_seepage.analysis._next_run import (
    SHARP_RTOL,
    SMOOTH_RTOL,
    TransientLevel,
    has_sharp_surface,
)
from fe_seepage.analysis._peaks import checks_with_peaks
from fe_seepage.analysis._record import Frame
from fe_seepage.analysis._repeated_runs import TransientAnalysis
from fe_seepage.analysis._saturated_in_time import ModalAnalysis, ModalLevel
from fe_seepage.analysis._settings import Settings, checked_settings
from fe_seepage.analysis._steady import solve
from fe_seepage.analysis._transient_error import RunErrors
from fe_seepage.analysis._warnings import accuracy_warnings, pressure_warnings
from fe_seepage.errors import ConvergenceError, ModelError
from fe_seepage.flow._fields import Comparison
from fe_seepage.model._bore_storage import bore_storage_warnings
from fe_seepage.model._dimensions import refuse_three_d
from fe_seepage.model._ignored import ignored_inputs
from fe_seepage.model._model import Model, drawing_warnings
from fe_seepage.model._series import Transient
from fe_seepage.model._stage import EarlierStage, stage_model
from fe_seepage.model._storage import require_storage
from fe_seepage.model._values import in_units
from fe_seepage.results._result import accuracy_of
from fe_seepage.results._solution import Solution
from fe_seepage.results._transient import TransientSolution
from fe_seepage.units import Value

# A number, unless it is part of a word or of a quoted name.
_NUMBER = re.compile(r"""('[^']*'|"[^"]*")|(?<![\w.])[-+]?\d[\d.,]*(?:e[-+]?\d+)?""")
# The error of a check at the default rtol: as in steady flow, with high-order elements
# and with linear ones.
_MODAL_CHECKS, _MARCHED_CHECKS = 2e-3, 1e-2
# The rtol of an unconfined steady solve, for each unit of error left in its heads.
_UNCONFINED_RTOL = 0.2
# The same for a confined one.
_CONFINED_RTOL = 0.1
# A steady solve cannot do better for rounding.
_TIGHTEST_STEADY = 1e-10


def solve_transient(
    model: Model,
    times: Sequence[Value] | np.ndarray | None = None,
    *,
    initial: Initial = None,
    rtol: float | None = None,
    mesh_size: Value = None,
    progress: bool | Callable[[str], object] | None = None,
) -> TransientSolution:
    """Follow the flow from time 0, choosing the time steps and the mesh.

    The run is repeated on finer meshes, with shorter steps, until the heads are as
    accurate as asked. The soil does not deform: see the manual on drawdown in clay.

    Parameters
    ----------
    model
        Each soil needs `specific_storage` if the flow is confined; if it is not,
        `specific_yield` or a retention curve with water contents.
    times
        When solutions are wanted, rising, from 0 on. By default those of
        `Model.transient`.
    initial
        The state at time 0: a solution that covers the same soil, a uniform head, a
        `WaterTable`, a `PressureHead`, an `EarlierStage`, or a function of x and z that
        returns the total head. By default that of `Model.transient`, or else the steady
        state under the conditions at time 0.
    rtol
        The error wanted in the heads, relative to their range: by default 5e-3, or 1e-2
        with a sharp surface.
    mesh_size, progress
        As for `solve`.

    Raises
    ------
    ModelError
        If the model or an argument cannot be used.
    ConvergenceError
        If a step fails. Its `frames` hold the solutions at the times reached before.

    Examples
    --------
    A clay column drains from an excess head of 1 m. Terzaghi's series leaves 0.77 m.

    >>> import fe_seepage as fs
    >>> clay = fs.Material("clay", k=1e-5, specific_storage=0.0981)
    >>> model = fs.Model(
    ...     zones=[fs.Zone(clay, [(0, 0), (0.2, 0), (0.2, 1), (0, 1)])],
    ...     boundaries=[
    ...         fs.Head("base", [(0, 0), (0.2, 0)], 1),
    ...         fs.Head("top", [(0, 1), (0.2, 1)], 1),
    ...     ],
    ... )
    >>> run = fs.solve_transient(model, [500], initial=2)
    >>> round(run[0].head((0.1, 0.5)) - 1, 1)
    0.8
    """
    refuse_three_d(
        model,
        "solve_transient",
        "Use solve for its steady flow, or model a plane or axisymmetric section.",
    )
    refuse_three_d(initial, "solve_transient: initial", "Give a section's solution.")
    with Progress(progress) as report:
        default = SHARP_RTOL if has_sharp_surface(model) else SMOOTH_RTOL
        settings = checked_settings(model, rtol, default, mesh_size, report)
        saved_times = _saved_times(model, times)
        require_storage(model)
        if initial is None and model.transient:
            initial = model.transient.initial
        earlier = None
        if isinstance(initial, EarlierStage):
            report("the earlier stage")
            earlier = _end_of(stage_model(model, initial), rtol, mesh_size)
        start = InitialCondition(model, initial if earlier is None else earlier)
        # The model records what was asked, for its report. It can hold neither a
        # solution nor a function.
        recordable = not (isinstance(initial, Solution) or callable(initial))
        asked = Transient(saved_times, initial) if recordable else None
        if asked != model.transient:
            model = replace(model, transient=asked)
        analysis = _analysis_for(model, start, saved_times, settings, default)
        adapted = adapt(cast(Analysis[Any, Any], analysis))
    result = _result(model, adapted, analysis.settings, earlier)
    if failure := adapted.level.answer.failure:
        failure.frames = result
        raise failure
    return result


def _analysis_for(
    model: Model,
    start: InitialCondition,
    times: Sequence[float],
    settings: Settings,
    default_rtol: float,
) -> ModalAnalysis | TransientAnalysis:
    def with_checks_to(tolerance: float) -> Settings:
        scaled = tolerance * settings.rtol / default_rtol
        return replace(settings, check_tolerance=scaled)

    modal = ModalAnalysis(model, start, times, with_checks_to(_MODAL_CHECKS))
    if modal.suits:
        return modal
    runner = Runner(model, start, times, bool(checks_with_peaks(model)))
    return TransientAnalysis(runner, with_checks_to(_MARCHED_CHECKS))


def _end_of(stage: Model, rtol: float | None, mesh_size: Value) -> Solution:
    """The state that an earlier stage leaves, with heads as accurate as the run's."""
    try:
        if stage.transient is not None:
            return solve_transient(
                stage, rtol=rtol, mesh_size=mesh_size, progress=False
            )[-1]
        if rtol is not None:
            share = _UNCONFINED_RTOL if stage.unconfined else _CONFINED_RTOL
            rtol = max(rtol * share, _TIGHTEST_STEADY)
        return solve(stage, rtol=rtol, mesh_size=mesh_size, progress=False)
    except ModelError as error:
        raise ModelError(f"In the earlier stage: {error}") from None
    except ConvergenceError as error:
        # Its frames are not this run's.
        raise ConvergenceError(
            f"In the earlier stage: {error}", error.history
        ) from None


def _saved_times(
    model: Model, times: Sequence[Value] | np.ndarray | None
) -> Sequence[float]:
    if times is not None:
        return in_units(Transient(times), model.units).times
    if model.transient is None:
        raise ModelError(
            "solve_transient needs the times at which results are wanted, such as "
            "[3600, 86400]."
        )
    return model.transient.times


def _result(
    model: Model,
    adapted: Adapted[TransientLevel | ModalLevel],
    settings: Settings,
    earlier: Solution | None,
) -> TransientSolution:
    run = adapted.level.answer
    common = [*drawing_warnings(model), *ignored_inputs(model, transient=True)]
    common += bore_storage_warnings(model, [frame.time for frame in run.frames])
    common += accuracy_warnings(model, adapted.unmet, settings)
    if earlier is not None:
        inherited = [text for text in earlier.warnings if text not in common]
        common += [f"In the earlier stage: {text}" for text in inherited]
    if run.failure:
        common.append("The analysis stopped before its last time.")
    errors = adapted.level.errors
    frames = _solutions(model, run.frames, errors, common)
    peaks = {}
    if run.peaks:
        at_peaks = errors.at_peaks if errors else None
        found = _solutions(model, list(run.peaks.values()), at_peaks, common)
        peaks = {
            name: peak
            for name, peak in zip(run.peaks, found, strict=True)
            if errors is None or errors.peak_governs(name)
        }
    early = _early_warnings(peaks, adapted.unmet, settings.check_tolerance)
    own = [frame.warnings[len(common) :] for frame in frames]
    volumes = [frame.volumes for frame in run.frames]
    return TransientSolution(
        model,
        frames,
        np.reshape(volumes, (len(frames), len(model.boundaries))),
        np.array([frame.stored for frame in run.frames]),
        water_balance=max((frame.water_balance for frame in run.frames), default=0.0),
        head_error=max((frame.head_error for frame in frames), default=math.inf),
        steps=len(run.ends),
        warnings=(*common, *_each_once(own), *_peak_warnings(frames, peaks), *early),
        _peaks=peaks,
    )


def _solutions(
    model: Model, frames: Sequence[Frame], errors: RunErrors | None, warnings: list[str]
) -> tuple[Solution, ...]:
    return tuple(
        Solution(
            model,
            frame.fields,
            discharge_error=discharge_error,
            discharge_bounds=None,
            iterations=frame.iterations,
            warnings=(*warnings, *pressure_warnings(model, frame.fields, frame.time)),
            time=frame.time,
            head_error=head_error,
            _comparison=comparison,
        )
        for frame, (head_error, discharge_error, comparison) in zip(
            frames, _errors(frames, errors), strict=True
        )
    )


def _errors(
    frames: Sequence[Frame], errors: RunErrors | None
) -> list[tuple[float, float, Comparison]]:
    """For each frame: the errors of the heads and discharge, and the comparison."""
    if errors is None:
        unknown = (Comparison(frame.fields, math.inf) for frame in frames)
        return [(math.inf, math.inf, comparison) for comparison in unknown]
    stated = errors.stated
    heads = np.maximum(errors.heads, stated.heads).tolist()
    discharges = np.maximum(errors.discharges, stated.discharges).tolist()
    return list(zip(heads, discharges, stated.comparisons[: len(frames)], strict=True))


def _peak_warnings(frames: Sequence[Solution], peaks: dict[str, Solution]) -> list[str]:
    """For each check that a reader of the saved times alone would take to pass."""
    return [
        f"Check {name!r} passes at every saved time, but not at time {peak.time:.4g}, "
        "when it is worst. Add that time to see the flow then."
        for name, peak in peaks.items()
        if peak.checks[name].passed is False
        if all(frame.checks[name].passed for frame in frames)
    ]


def _early_warnings(
    peaks: dict[str, Solution], unmet: list[Criterion], tolerance: float
) -> list[str]:
    """For each check that is worst just after a sudden start, and inaccurate then."""
    warned = {criterion.name for criterion in unmet}
    return [
        f"Check {name!r} is worst just after the start, at time {peak.time:.4g}, when "
        f"its relative error is {error:.1e}. No mesh resolves a sudden change of head: "
        "give the change its real duration."
        for name, peak in peaks.items()
        if name not in warned
        if (error := accuracy_of(peak.checks[name]).significant) > tolerance
    ]


def _each_once(by_frame: Sequence[Sequence[str]]) -> list[str]:
    """The warnings of all frames. Of those that differ only in numbers, the last."""
    latest: dict[str, list[str]] = {}
    for warnings in by_frame:
        alike = defaultdict(list)
        for text in warnings:
            alike[_NUMBER.sub(lambda match: match[1] or "#", text)].append(text)
        latest |= alike
    return [text for texts in latest.values() for text in texts]
