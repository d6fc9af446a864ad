"""Error, time and memory of fe_seepage beside its first release and xslope. Run it on an idle machine.

    python tests/benchmarks/run.py [CASE...] [--write] [--keep-release FOLDER]

docs/performance.md describes the cases and the method.
"""

import one_thread  # noqa: F401

# isort: split

import argparse
from importlib.util import find_spec
from pathlib import Path

import contests
import costs
import growth
import release
import reporting
import since_release
import solvers
import tuning

BESIDE_RELEASE = (
    since_release.examples_in_time,
    since_release.sharp_in_time,
    since_release.long_sections,
    since_release.steep_fronts,
    since_release.steady_dams,
    since_release.confined,
    since_release.command,
)
BESIDE_XSLOPE = (
    contests.sheet_pile,
    contests.flat_base,
    contests.cored_dam,
    contests.cored_dam_large,
    contests.van_genuchten,
    contests.drawdown,
)
ALONE = (
    growth.growth,
    costs.frames,
    costs.scaling,
    solvers.linear_solvers,
    costs.queries,
    costs.import_time,
    costs.parallel,
)
CASES = {case.__name__: case for case in (*BESIDE_RELEASE, *BESIDE_XSLOPE, *ALONE)}


def parse():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="put the tables in docs/performance.md")
    mode.add_argument("--tune", action="store_true", help="search again for the fastest settings of xslope")
    mode.add_argument("--references", action="store_true", help="refine both programs where there is no exact answer")
    keep = "keep the release's timings there, and use them again"
    parser.add_argument("--keep-release", type=Path, metavar="FOLDER", help=keep)
    options = parser.parse_args()
    known = tuning.SEARCHES if options.tune else tuning.REFERENCES if options.references else CASES
    if unknown := [name for name in options.cases if name not in known]:
        parser.error(f"no case {unknown[0]!r}; choose from {', '.join(known)}")
    options.chosen = {name: known[name] for name in options.cases or known}
    if any(CASES[name] in BESIDE_XSLOPE for name in options.chosen) and not find_spec("xslope"):
        parser.error("xslope is not installed: pip install -e '.[bench]'")
    if any(CASES[name] in BESIDE_RELEASE for name in options.chosen):
        release.folder()  # so that a missing history is reported at once
    return options


def main():
    options, targets = parse(), []
    release.cache_folder = options.keep_release
    print(reporting.machine())
    if options.write and len(options.chosen) == len(CASES):
        reporting.write_block("machine", reporting.machine())
    for name, case in options.chosen.items():
        print(f"\n## {name}\n", flush=True)
        if report := case():
            print(report, flush=True)
            targets += [(name, target) for target in report.targets if (target.least, target.most) != (None, None)]
            if options.write and reporting.has_block(name):
                reporting.write_measured(name, report.figures())
    if targets:
        missed = [f"\n  missed in {name}: {target.what}" for name, target in targets if target.missed]
        print(f"\n{len(targets) - len(missed)} of {len(targets)} targets met.{''.join(missed)}")


if __name__ == "__main__":
    main()
