"""Measurements as Markdown tables, for the terminal and for docs/performance.md."""

import os
import platform
import re
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fe_seepage._files import write_text

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
COLUMNS = "program", "settings", "unknowns", "error", "CPU s", "MB"


@dataclass(frozen=True)
class Target:
    """`value` must be at least `least` and at most `most`. With neither, it is only shown."""

    what: str
    value: float
    least: float | None = None
    most: float | None = None
    against_peer: bool = False
    """The value is xslope's figure over ours, so that below 1 xslope wins."""

    @property
    def missed(self):
        too_low = self.least is not None and not self.value >= self.least
        return too_low or (self.most is not None and not self.value <= self.most)

    def row(self):
        wanted = [f"{sign} {number(x)}" for sign, x in (("≥", self.least), ("≤", self.most)) if x is not None]
        verdict = ["**missed**" if self.missed else "met"] if wanted else []
        if self.against_peer:
            verdict.append("fe_seepage wins" if self.value > 1 else "**xslope wins**")
        what = f"xslope / fe_seepage: {self.what}" if self.against_peer else self.what
        return what, number(self.value), ", ".join(wanted), "; ".join(verdict)


def number(value):
    if 0 < abs(value) < 0.01:
        return f"{value:.1e}".replace("e-0", "e-")
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def row(program, settings, measured, *errors):
    """A row under `COLUMNS`, which may have any number of errors."""
    answer, costs = measured.answer, (f"{measured.cpu:.3f}", f"{measured.added:,.0f}")
    settings = f"{settings} (**{answer.doubt}**)" if answer.doubt else str(settings)
    return program, settings, f"{answer.unknowns:,}", *("" if e is None else number(e) for e in errors), *costs


def seconds(measured):
    return "> " * measured.stopped + number(measured.cpu)


def outcome(answer):
    count = len(answer.warnings)
    if answer.doubt:
        return f"**{answer.doubt}**"
    return f"within rtol, {count} warning{'s' * (count > 1)}" if count else "within rtol"


def table(header, rows):
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


@dataclass(frozen=True)
class Report:
    rows: list[tuple[str, ...]]
    targets: list[Target]
    header: tuple[str, ...] = COLUMNS
    notes: list[str] = field(default_factory=list)

    def figures(self):
        """For the page, which has no targets or verdicts."""
        ratios = [f"{target.what} {number(target.value)}" for target in self.targets if target.against_peer]
        sentence = f"\n\nxslope's over ours: {'; '.join(ratios)}." if ratios else ""
        return table(self.header, self.rows) + sentence

    def __str__(self):
        verdicts = table(("measure", "found", "target", "verdict"), [target.row() for target in self.targets])
        return "\n\n".join([table(self.header, self.rows), verdicts, *self.notes])


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    packages = ", ".join(_versions("fe_seepage", "xslope", "numpy", "scipy", "gmsh", "numba", "pyamg"))
    return (
        f"Measured on {named[1] if named else platform.machine()}, {cores} cores, {memory:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}; {packages}."
    )


def _versions(*names):
    for name in names:
        try:
            yield f"{name} {version(name)}"
        except PackageNotFoundError:
            continue


def has_block(name):
    return f"<!-- begin {name} -->" in PAGE.read_text(encoding="utf-8")


def write_block(name, text):
    """Replace what stands between the page's two marks of that name; without them, add a section."""
    page = PAGE.read_text(encoding="utf-8")
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    if begin not in page:
        page += f"\n## `{name}`\n\n{begin}\n{end}\n"
    write_text(PAGE, f"{page[: page.index(begin)]}{begin}\n\n{text}\n\n{page[page.index(end) :]}")


def write_measured(name, text):
    """A block names its machine only if the page's is another."""
    here = machine()
    stated = f"<!-- begin machine -->\n\n{here}\n" in PAGE.read_text(encoding="utf-8")
    write_block(name, text if stated else f"{text}\n\n{here}")
