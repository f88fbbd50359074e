"""The dense product against the machine's limits, and the solvers on more cores and on larger problems."""

from dataclasses import replace
from typing import Any

import problems
from bench import Bench, Wanted
from report import spread
from solvers import GAMMA, GLANCZOS


def kernel(bench: Bench) -> None:
    bench.load(*problems.excitons(bench.size(14, 48, 48), 6))
    printed = bench.experiment(f"-rounds {bench.size(1, 7, 41)}")
    bandwidth, peak, packing = printed["machine"][0]
    limits = [bandwidth / 1e9, peak / 1e9, 1e3 * packing]
    bench.report.table("limits", ["Read GB/s", "Peak GFlop/s", "Milliseconds to pack"], [limits])
    rows = []
    for vectors, seconds, single, blas, size, flops in printed["product"]:
        least, bound = max((size / bandwidth, "memory"), (flops / peak, "flops"))
        rows.append([int(vectors), 1e3 * seconds, bound, f"{least / seconds:.0%}", 1e3 * single, 1e3 * blas])
    heading = ["Real vectors", "Milliseconds", "Bound by", "Share of that bound", "In single precision", "`dgemm` on S"]
    bench.report.table("kernel", heading, rows)
    rows = [[int(columns), *(rate / 1e9 for rate in rates)] for columns, *rates in printed["tall"]]
    heading = ["Columns of Y", "Y - V·C", "By `dgemm`", "VᵀY", "By `dgemm`", "Y + V·C, complex", "By `zgemm`"]
    bench.report.table("tall", heading, rows)


def over_cores(bench: Bench) -> None:
    side, nev = bench.size((14, 8), (40, 40), (48, 100))
    a, b = problems.excitons(side, 6)
    bench.load(a, b)
    wanted = Wanted(nev, problems.smallest_values(a, b, nev))
    cores = max(2, bench.ranks)
    shapes = [(1, 1), (1, cores), (cores, 1)]
    rows: list[list[Any]] = []
    for solver in (GAMMA, GLANCZOS):
        solvers = [replace(solver, ranks=ranks, threads=threads) for ranks, threads in shapes]
        timings = bench.time(solvers, wanted, "-eps_smallest_magnitude")
        for shape, timing in zip(shapes, timings, strict=True):
            bench.require(timing.verdict, f"{solver.name} on {shape} ranks and threads")
            rows.append([solver.name, side**2, nev, *shape, spread(timing.seconds), timings[0].median / timing.median])
    bench.report.table("cores", ["Solver", "n", "Values", "Ranks", "Threads", "Seconds", "Speed-up"], rows)


def over_sizes(bench: Bench) -> None:
    """A few cycles each, since the number of steps grows with n on this problem."""
    ncv = 40
    rows: list[list[Any]] = []
    for n in bench.size((1000,), (10**4, 10**5), (10**4, 10**5, 3 * 10**5, 10**6)):
        bench.load(*problems.banded(n))
        options = f"-eps_smallest_magnitude -eps_nev 8 -eps_ncv {ncv} -eps_max_it 4"
        answers = [bench.solve(GLANCZOS, options) for _ in range(bench.rounds)]
        steps = [answer.seconds / answer.steps for answer in answers]
        times = [spread([factor * step for step in steps]) for factor in (1e3, 1e9 / n)]
        rows.append([n, *times, round(answers[0].mebibytes), round(2 * ncv * 2 * n * 8 / 2**20)])
    heading = ["n", "Milliseconds a step", "Nanoseconds a step, over n", "Added MiB", "MiB of the basis"]
    bench.report.table("sizes", heading, rows)


def run(bench: Bench) -> None:
    over_cores(bench)
    over_sizes(bench)
