"""The error of the edge scheme's discharge, from its indicators and its last changes.

Neither is enough alone. The indicators hold fitted shares, which are several times too
high for some flows and too low for others. The change from one mesh to the next has no
such constant, but is partly noise, so it can be small by luck.

The estimate from a change is that of Richardson (1911). The calibration of the
indicators was derived for this project.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fe_seepage.analysis._goals import relative_gap

# Indicators that the changes show to be too high are scaled down. They keep this many
# times the greatest of up to this many changes, and at least this share.
_MARGIN, _CHANGES, _MIN_SHARE = 4.0, 3, 0.3
# Scaled indicators may show a tolerance met, but claim no less than this share of it.
_JUST_MET = 0.9
# While the tolerance leaves room, the indicators are doubled: the error of one mesh has
# either sign, and scatters about them.
_ROOM = 2.0
# Where a surface leaves a water line, the order of the discharge is a little below 1.
_SLOWER = 1.2
# What halving leaves of a second-order error, over what it removes.
_SECOND_ORDER = 1 / 3
# A change over its forecast: up to which it was foreseen, and from which it was not.
_FORESEEN = 0.7, 1.0


@dataclass(frozen=True)
class DischargeHistory:
    """By mesh: the discharge, and the relative error that the indicators gave it."""

    meshes: tuple[tuple[float, float], ...] = ()

    def then(self, discharge: float, indicated: float) -> "DischargeHistory":
        return DischargeHistory((*self.meshes, (discharge, indicated)))

    def before_last(self) -> "DischargeHistory":
        return DischargeHistory(self.meshes[:-1])

    @property
    def calibration_factor(self) -> float:
        """The share of the indicated error that the changes leave room for."""
        changes = pairwise(self.meshes[-1 - _CHANGES :])
        shown = [
            relative_gap(finer, coarser) / (indicated or np.inf)
            for (coarser, indicated), (finer, _) in changes
        ]
        return float(np.clip(_MARGIN * max(shown, default=1), _MIN_SHARE, 1.0))

    def error_after_halving(self, factor: float, tolerance: float) -> float:
        """That of the last mesh, which is the halving of the one before.

        `factor` is the ratio of a first-order error to its change.
        """
        (coarser, before), (finer, after) = self.meshes[-2:]
        change = relative_gap(finer, coarser)
        measured = _SLOWER * factor * change
        if before > after:
            # Less is left of a second-order error. But a falling jet looks smooth to
            # the indicators and is not, so they must also have foreseen the change.
            left = np.clip(after / (before - after), _SECOND_ORDER, 1.0)
            measured *= np.interp(change / (before - after), _FORESEEN, (left, 1.0))
        # One change alone is too easily small by luck.
        scaled = after * self.calibration_factor if len(self.meshes) > 2 else after
        return float(max(measured, scaled, min(_ROOM * after, _JUST_MET * tolerance)))
