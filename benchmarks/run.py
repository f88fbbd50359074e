"""Runs the benchmark, and prints Markdown tables. The exit status is 1 if an answer of the plugin is wrong."""

import argparse
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import chemistry
import choices
import dense
import forms
import goldstone
import gpu
import paper
import peers
import responses
import scaling
import spectrum
import stacks
from bench import HERE, Bench, NoAnswerError
from report import Report

PARTS = {
    "peers": peers.run,
    "forms": forms.run,
    "choices": choices.run,
    "goldstone": goldstone.run,
    "stacks": stacks.run,
    "kernel": scaling.kernel,
    "scaling": scaling.run,
    "dense": dense.run,
    "spectrum": spectrum.run,
    "responses": responses.run,
    "chemistry": chemistry.run,
    "paper": paper.run,
}
BY_NAME_ONLY = {"gpu": gpu.run}  # it needs another machine than the one that the other tables describe


def describe_machine(bench: Bench) -> None:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    version = ".".join(f"{part:.0f}" for part in bench.run("benchmarks/driver", "-describe")["slepc"][0])
    row = [names[0] if names else "unknown", os.cpu_count(), version, bench.rounds, bench.limit]
    bench.report.table("machine", ["Processor", "Cores", "SLEPc", "Runs of each solver", "Limit in seconds"], [row])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("--part", action="append", choices=PARTS | BY_NAME_ONLY, help="only this part; may be repeated")
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument("--small", action="store_true", help="small sizes and one run, to try it out")
    sizes.add_argument("--large", action="store_true", help="large sizes and five runs")
    parser.add_argument("--write", action="store_true", help="put the tables and plots into the docs and the README")
    parser.add_argument("--only", default="", help="only the races whose problem's name holds this")
    parser.add_argument("--ranks", type=int, default=1, help="for the races, and to compare with one rank")
    parser.add_argument("--limit", type=int, help="seconds for one solve (15, or 600 with --small and --large)")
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
    if args.write and (args.small or args.only or args.ranks > 1):
        parser.error("--write takes whole tables on one rank: leave out --small, --only and --ranks")
    pages = [HERE.parent / "README.md", HERE.parent / "docs/performance.md"]
    report = Report(HERE.parent / "docs/plots", pages) if args.write else Report(args.plots, [])
    scale = 0 if args.small else 2 if args.large else 1
    limit = args.limit or (15 if scale == 1 else 600)
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(args.build.resolve(), Path(folder), report, scale, args.only, args.ranks, limit, args.paper_files)
        if args.part != list(BY_NAME_ONLY):
            describe_machine(bench)
        for part in args.part or (["peers"] if args.only else PARTS):
            print(f"{part}, after {time.perf_counter() - start:.0f} s", file=sys.stderr, flush=True)
            try:
                (PARTS | BY_NAME_ONLY)[part](bench)
            except NoAnswerError as error:
                bench.faults.append(f"{part}: {error}")
    for fault in bench.faults:
        print(fault, file=sys.stderr)
    return 1 if bench.faults else 0


if __name__ == "__main__":
    sys.exit(main())
