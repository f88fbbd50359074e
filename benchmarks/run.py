"""Runs the benchmark, and prints Markdown tables. The exit status is 1 if an answer of the plugin is wrong."""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from bench import Bench, NoAnswerError

# Only the paper's part needs Matplotlib, so a module is imported when its turn comes.
PARTS = {
    "peers": ("peers", "run"),
    "kernel": ("scaling", "kernel"),
    "scaling": ("scaling", "run"),
    "dense": ("dense", "run"),
    "spectrum": ("spectrum", "run"),
    "paper": ("paper", "run"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--part", action="append", choices=PARTS, help="only this part; may be repeated")
    parser.add_argument("--small", action="store_true", help="small sizes, to try it out")
    parser.add_argument("--only", default="", help="only the races whose problem's name holds this")
    parser.add_argument("--ranks", type=int, default=1, help="for the races, and to compare with one rank")
    parser.add_argument("--limit", type=int, default=600, help="seconds for one solve")
    parser.add_argument("--plots", type=Path, default=Path("build/plots"), help="the folder for the plots")
    parser.add_argument(
        "--paper-files",
        type=Path,
        nargs=2,
        default=[],
        metavar=("3Dspectralwave2.mtx", "dielFilterV3clx.mtx"),
        help="the paper's matrices, in place of stand-ins",
    )
    args = parser.parse_args()
    for path in args.paper_files:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    with tempfile.TemporaryDirectory() as folder:
        build = args.build.resolve()
        bench = Bench(build, Path(folder), args.plots, args.small, args.only, args.ranks, args.limit, args.paper_files)
        for part in args.part or (["peers"] if args.only else PARTS):
            module, function = PARTS[part]
            try:
                getattr(importlib.import_module(module), function)(bench)
            except NoAnswerError as error:
                bench.faults.append(f"{part}: {error}")
    for fault in bench.faults:
        print(fault, file=sys.stderr)
    return 1 if bench.faults else 0


if __name__ == "__main__":
    sys.exit(main())
