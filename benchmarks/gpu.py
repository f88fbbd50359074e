"""Dense blocks on a GPU, beside SLEPc's own solvers there."""

from dataclasses import replace
from typing import Any

import problems
import solvers as s
from bench import Bench, Solver, Wanted
from peers import HEADING, SMALLEST, Race, rows_of

THREADS = 8


def race(bench: Bench, name: str, count: int, solvers: list[Solver], options: str) -> list[list[Any]]:
    """LAPACK would take far longer than the race, so the last solver, a peer, gives the values at a tight tolerance."""
    if bench.only not in name:
        return []
    spectrum = bench.solve(solvers[-1], f"{options} -eps_nev {count + 4} -eps_tol 1e-10").values
    threaded = replace(solvers[0], name=f"{solvers[0].name}, {THREADS} threads", threads=THREADS)
    timings = bench.time([solvers[0], threaded, *solvers[1:]], Wanted(count, spectrum), f"{options} -warm_up")
    for timing in timings:
        if timing.solver.ours:
            bench.require(timing.verdict, f"{name}, {timing.solver.name}")
    return rows_of(Race(f"{name}, {count} values", timings))


def run(bench: Bench) -> None:
    a, b = problems.excitons(bench.size(14, 100, 140), 6)
    for name, block in {"A": a, "B": b, "H": a}.items():
        problems.write(bench.folder / name, block)
    bench.storage = "densecuda"
    bench.limit = max(bench.limit, 120)  # it includes reading the files
    bse = replace(s.BSE, program=Solver.program)
    hermitian = replace(s.GAMMA, options=f"{s.GAMMA.options} -form assembled")
    few, many, n = bench.size(8, 20, 20), bench.size(20, 100, 100), len(a)
    rows = race(bench, f"excitons, n = {n:,}", few, [s.GAMMA, s.GLANCZOS, bse], SMALLEST)
    rows += race(bench, f"excitons, n = {n:,}", many, [s.GAMMA, bse], SMALLEST)
    lowest = "-eps_hermitian -eps_smallest_real"
    rows += race(bench, f"Tamm-Dancoff, n = {n:,}", few, [hermitian, s.KRYLOV_SCHUR], lowest)
    bench.report.table("gpu", HEADING, rows)
