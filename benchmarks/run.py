"""Runs the plugin's solvers beside SLEPc's and LAPACK's, checks each answer, and prints a Markdown table."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import problems
from scipy.optimize import linear_sum_assignment
from scipy.sparse import issparse

BLOCKS = "-A A -B B"
ASSEMBLED = "-H H"
OURS = {"glanczos": f"{BLOCKS} -eps_type glanczos"}
GENERAL = {
    "Krylov-Schur": f"{ASSEMBLED} -eps_max_it 100000",
    "ARPACK": f"{ASSEMBLED} -eps_type arpack -eps_max_it 100000",
}
DEFINITE = {
    f"EPS_BSE, {variant}": f"{BLOCKS} -slepc_bse -eps_max_it 100000 -eps_krylovschur_bse_type {variant}"
    for variant in ("shao", "gruning", "projectedbse")
}
DIRECT = {
    "gqr": f"{BLOCKS} -eps_type gqr",
    "gqr, unrefined values": f"{BLOCKS} -eps_type gqr -eps_gqr_refine 0 -values_only",
    "SLEPc's lapack": f"{ASSEMBLED} -eps_type lapack",
}


@dataclass
class Case:
    name: str
    build: Callable[[], problems.Blocks]
    nev: int
    solvers: dict[str, str]
    options: str = "-eps_smallest_magnitude"


@dataclass
class Answer:
    seconds: float
    products: int
    mebibytes: int
    values: np.ndarray
    residuals: np.ndarray


def cases(small: bool) -> list[Case]:
    side, band, grid, dense = (20, 400, 8, 150) if small else (48, 2000, 20, 1000)
    inverted = "-st_type sinvert -eps_target 0 -st_pc_factor_mat_solver_type mumps"
    return [
        Case("excitons", lambda: problems.excitons(side, 6), 100, OURS | GENERAL | DEFINITE),
        Case("unstable excitons", lambda: problems.excitons(side, 0.8), 40, OURS | GENERAL),
        Case("banded", lambda: problems.banded(band), 40, OURS | GENERAL | DEFINITE),
        Case("random lattice", lambda: problems.random_lattice(grid), 40, OURS | GENERAL, inverted),
        Case("random dense", lambda: problems.random_dense(dense), 2 * dense, DIRECT),
    ]


def solve(command: list[str], folder: Path, limit: int) -> Answer | str:
    done = subprocess.run(["timeout", str(limit), *command], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        return f"no answer in {limit} s" if done.returncode == 124 else "failed, or not in this SLEPc"
    lines = [line.split() for line in done.stdout.splitlines()]
    cost = next(words for words in lines if words[:1] == ["cost"])
    rows = np.array([words[1:] for words in lines if words[:1] == ["value"]], float).reshape(-1, 3)
    return Answer(float(cost[1]), int(cost[2]), int(cost[3]), rows[:, 0] + 1j * rows[:, 1], rows[:, 2])


def verdict(answer: Answer, nev: int, spectrum: np.ndarray) -> str:
    values = answer.values[:nev]
    if values.size < nev:
        return f"{values.size} of {nev} converged"
    distance = abs(values[:, None] - spectrum)
    error = max(distance[linear_sum_assignment(distance)].max(), abs(abs(values) - np.sort(abs(spectrum))[:nev]).max())
    if error > 1e-6 * abs(values).max():
        return f"a value is missing, or off by {error:.0e}"
    return "right" if answer.residuals[:nev].max() < 2e-8 else f"a residual of {answer.residuals[:nev].max():.0e}"


def race(case: Case, launch: list[str], folder: Path, limit: int) -> bool:
    """Prints a row for each solver, and tells whether the first one was right."""
    a, b = case.build()
    h = problems.assembled(a, b)
    for name, matrix in (("A", a), ("B", b), ("H", h)):
        problems.write(folder / name, matrix)
    common = [*launch, "-mat_type", "aij" if issparse(a) else "dense", *case.options.split()]
    if a.shape[0] <= 2500:
        plus, minus = (m.toarray() if issparse(m) else m for m in (a + b, a - b))
        spectrum = 1j * np.linalg.eigvals(np.block([[plus.imag, minus.real], [-plus.real, minus.imag]]))
    else:
        reference = solve([*common, *f"{ASSEMBLED} -eps_nev {2 * case.nev} -eps_tol 1e-11".split()], folder, limit)
        if isinstance(reference, str):
            sys.exit(f"{case.name}: the reference solve: {reference}")
        spectrum = reference.values

    outcomes = []
    for solver, options in case.solvers.items():
        answer = solve([*common, "-eps_nev", str(case.nev), *options.split()], folder, limit)
        outcomes.append(answer if isinstance(answer, str) else verdict(answer, case.nev, spectrum))
        cost = "| |" if isinstance(answer, str) else f"{answer.seconds:.2f} | {answer.products} | {answer.mebibytes}"
        print(f"| {case.name}, n = {a.shape[0]} | {solver} | {cost} | {outcomes[-1]} |", flush=True)
    return outcomes[0] == "right"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("driver", type=Path)
    parser.add_argument("--small", action="store_true", help="small sizes, to try it out")
    parser.add_argument("--only", default="", help="only the problems whose name holds this")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--limit", type=int, default=600, help="seconds for one solve")
    args = parser.parse_args()
    mpiexec = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", str(args.ranks)] if args.ranks > 1 else []
    print("| Problem | Solver | Seconds | Operator products | Peak MiB of rank 0 | Answer |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        launch = [*mpiexec, str(args.driver.resolve())]
        right = [race(case, launch, Path(folder), args.limit) for case in cases(args.small) if args.only in case.name]
    return 0 if right and all(right) else 1


if __name__ == "__main__":
    sys.exit(main())
