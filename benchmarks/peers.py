"""The plugin's solvers beside SLEPc's, ARPACK and LAPACK."""

from collections.abc import Callable
from dataclasses import dataclass

import problems
from bench import ASSEMBLED, BLOCKS, GLANCZOS, REFINED, UNREFINED, Bench, NoAnswerError, heading, row, verdict

OURS = {"glanczos": GLANCZOS}
GENERAL = {
    "Krylov-Schur": f"{ASSEMBLED} -eps_max_it 100000",
    "ARPACK": f"{ASSEMBLED} -eps_type arpack -eps_max_it 100000",
}
DEFINITE = {
    f"EPS_BSE, {variant}": f"{BLOCKS} -slepc_bse -eps_max_it 100000 -eps_krylovschur_bse_type {variant}"
    for variant in ("shao", "gruning", "projectedbse")
}
DIRECT = {
    "gqr": REFINED,
    "gqr, unrefined values": f"{UNREFINED} -values_only",
    "LAPACK, through SLEPc": f"{ASSEMBLED} -eps_type lapack",
}


@dataclass
class Case:
    name: str
    build: Callable[[], problems.Blocks]
    nev: int
    solvers: dict[str, str]
    options: str = "-eps_smallest_magnitude"


def cases(small: bool) -> list[Case]:
    side, band, grid, dense = (14, 200, 6, 60) if small else (48, 2000, 20, 700)
    nev = 8 if small else 40
    inverted = "-st_type sinvert -eps_target 0 -st_pc_factor_mat_solver_type mumps"
    return [
        Case("excitons", lambda: problems.excitons(side, 6), 5 * nev // 2, OURS | GENERAL | DEFINITE),
        Case("unstable excitons", lambda: problems.excitons(side, 0.8), nev, OURS | GENERAL),
        Case("banded", lambda: problems.banded(band), nev, OURS | GENERAL | DEFINITE),
        Case("random lattice", lambda: problems.random_lattice(grid), nev, OURS | GENERAL, inverted),
        Case("random dense", lambda: problems.random_dense(dense), 2 * dense, DIRECT),
    ]


def race(bench: Bench, case: Case) -> None:
    a, b = case.build()
    bench.load(a, b, assembled=True)
    spectrum = problems.smallest_values(a, b, case.nev)
    label = f"{case.name}, n = {a.shape[0]}, {case.nev} values"
    for solver, options in case.solvers.items():
        try:
            answer = bench.solve(f"{options} {case.options} -eps_nev {case.nev}", bench.ranks)
            outcome = verdict(answer, case.nev, spectrum)
            row(label, solver, answer.seconds, answer.products or "", round(answer.mebibytes), outcome)
        except NoAnswerError as error:
            outcome = str(error)
            row(label, solver, "", "", "", outcome)
        if solver.startswith("g"):
            bench.require(outcome, f"{case.name}, {solver}")
        label = ""


def run(bench: Bench) -> None:
    heading("Problem", "Solver", "Seconds", "Products", "Added MiB", "Answer")
    for case in cases(bench.small):
        if bench.only in case.name:
            race(bench, case)
