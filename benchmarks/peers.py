"""The plugin's solvers beside those that users run today."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import problems
import solvers as s
from bench import HERE, Bench, NoAnswerError, Solver, Timing, Wanted
from matplotlib.figure import Figure
from report import spread

HEADING = ["Problem", "Solver", "Seconds", "Over the first", "Products", "Added MiB", "Answer"]
SMALLEST = "-eps_smallest_magnitude"
INVERTED = "-st_type sinvert -eps_target 0 -st_pc_factor_mat_solver_type mumps"
ITERATIVE = [s.GAMMA, s.GDAVIDSON, s.GLANCZOS]

# Our methods with the very product that Krylov-Schur gets: MatMult() of the assembled H, one column at a time.
ON_MATMULT = {
    solver: replace(solver, name=f"{solver.name}, on `MatMult()`", options=f"{solver.options} -form opaque")
    for solver in (s.GDAVIDSON, s.GLANCZOS)
}
# The QR iteration leaves the values roughly in this order, so that little is left to sort.
LARGEST_FIRST = Solver("`-eps_type lapack`, largest first", f"{s.SLEPC_LAPACK.options} -largest_first")


@dataclass
class Case:
    name: str
    build: Callable[[], problems.Blocks]
    nev: int  # 0 for all
    solvers: list[Solver]  # the first is the one that we advise
    options: str = SMALLEST
    tolerance: float = 1e-8


@dataclass
class Race:
    label: str
    timings: list[Timing]

    def of(self, solver: Solver) -> Timing:
        return next(timing for timing in self.timings if timing.solver == solver)

    def has(self, solver: Solver) -> bool:
        return any(timing.solver == solver and timing.is_right for timing in self.timings)

    def peers(self) -> list[Timing]:
        return [timing for timing in self.timings if timing.is_right and not timing.solver.ours]


def cases(bench: Bench) -> list[Case]:
    @cache
    def molecule(name: str, basis: str) -> problems.Blocks:
        path = HERE.parent / "examples/data/water_singlet.npz"
        if basis:
            bench.run("molecules.py", f"{name} {basis}", limit=600)
            path = bench.folder / "molecule.npz"
        with np.load(path) as blocks:
            return blocks["A"], blocks["B"]

    def water() -> problems.Blocks:
        return molecule("water", bench.size("", "aug-cc-pvtz", "aug-cc-pvqz"))

    def benzene() -> problems.Blocks:
        return molecule("benzene", bench.size("sto-3g", "6-31g", "cc-pvdz"))

    def excitons(gap: float, *sides: int) -> Callable[[], problems.Blocks]:
        return lambda: problems.excitons(bench.size(*sides), gap)

    def dense() -> problems.Blocks:
        return problems.random_dense(bench.size(40, 500, 1000))

    few, many = bench.size(8, 20, 40), bench.size(8, 40, 40)
    general = [s.KRYLOV_SCHUR, *bench.size([], [], [s.ARPACK]), s.HAMILT]
    chemists = [s.PYSCF, s.CHOLESKY_FEW]
    lattice = [s.GLANCZOS, s.KRYLOV_SCHUR, s.ARPACK]
    tiny = [s.GAMMA, s.GLANCZOS, s.BSE]
    found = [
        Case("excitons", excitons(6, 14, 40, 48), few, [*ITERATIVE, *ON_MATMULT.values(), s.BSE, *general]),
        Case("unstable excitons", excitons(0.8, 14, 32, 48), few, ITERATIVE + general),
        Case("water", water, 20, [*ITERATIVE, *chemists, s.LREP], tolerance=1e-5),
        Case("benzene", benzene, 20, [s.GAMMA, s.GDAVIDSON, *chemists], tolerance=1e-5),
        Case("banded", lambda: problems.banded(bench.size(200, 2000, 2000)), many, [*tiny, s.KRYLOV_SCHUR]),
        Case("small banded", lambda: problems.banded(200), 12, tiny),
        Case("random lattice", lambda: problems.random_lattice(bench.size(6, 16, 20)), many, lattice, INVERTED),
        Case("random dense, pairs", dense, 0, [s.GQR, s.DGEEV, s.ZGEEV, s.SLEPC_LAPACK, LARGEST_FIRST]),
        Case("random dense, values", dense, 0, [s.GQR_VALUES, s.DGEEV_VALUES, s.SLICOT]),
        Case("excitons, pairs", excitons(6, 6, 28, 40), 0, [s.GQR, s.ELPA]),
        Case("unstable excitons, pairs", excitons(0.5, 6, 28, 40), 0, [s.GQR, s.GQR_UNDEFLATED, s.DGEEV]),
        Case("benzene, pairs", benzene, 0, [s.GQR, s.CHOLESKY]),
    ]
    repeats = bench.size(("benzene", "small banded"), (), ())
    return [case for case in found if bench.only in case.name and case.name not in repeats]


def race(bench: Bench, case: Case) -> Race:
    a, b = case.build()
    bench.load(a, b, " ".join(solver.options for solver in case.solvers))
    n = a.shape[0]
    spectrum = problems.smallest_values(a, b, case.nev or 2 * n)
    wanted = Wanted(case.nev or 2 * n, spectrum, case.tolerance)
    timings = bench.time(case.solvers, wanted, f"{case.options} -lowest {abs(spectrum).min()}")
    for timing in timings:
        # A method that we do not advise for this problem may lose, but must not be wrong.
        lost = timing is not timings[0] and (timing.verdict.startswith("no answer") or "converged" in timing.verdict)
        if timing.solver.ours and not lost:
            bench.require(timing.verdict, f"{case.name}, {timing.solver.name}")
    name, _, what = case.name.partition(", ")
    return Race(f"{name}, n = {n:,}, " + (f"all {what}" if what else f"{case.nev} values"), timings)


def rows_of(race: Race) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for timing in race.timings:
        name = timing.solver.name
        if len(timing.solver.variants) > 1 and timing.answers:
            name += f" ({timing.variant.split()[-1]})"
        first = timing.answers[0] if timing.answers else None
        ratio = timing.median / race.timings[0].median if timing.is_right and rows else ""
        work = [first.products or "", round(first.mebibytes)] if first else ["", ""]
        rows.append(["" if rows else race.label, name, spread(timing.seconds), ratio, *work, timing.verdict])
    return rows


def explain(bench: Bench, races: list[Race]) -> None:
    """Where the gains come from."""
    shares, sorting = [], []
    for race in races:
        for solver, plain in ON_MATMULT.items():
            if race.has(plain) and race.has(solver) and race.has(s.KRYLOV_SCHUR):
                peer, method, both = (race.of(which).median for which in (s.KRYLOV_SCHUR, plain, solver))
                shares.append([solver.name, peer / both, peer / method, method / both])
        for solver in (s.SLEPC_LAPACK, LARGEST_FIRST, s.ZGEEV, s.DGEEV):
            if race.has(solver) and race.has(s.SLEPC_LAPACK):
                timing = race.of(solver)
                spent = float(np.median([answer.sorting for answer in timing.answers])) or ""
                sorting.append([solver.name, timing.median, spent, timing.median / race.timings[0].median])
    if shares:
        bench.report.table("shares", ["Solver", "Gain over Krylov-Schur", "The method's", "The kernel's"], shares)
    if sorting:
        bench.report.table("sorting", ["Solver", "Seconds", "Of them, sorting", "Over `gqr`"], sorting)


def summarize(bench: Bench, races: list[Race]) -> None:
    races = [race for race in races if race.peers() and race.timings[0].is_right]
    figure = Figure(figsize=(9, 1.1 + 0.4 * len(races)), layout="constrained")
    axes, rows = figure.subplots(), []
    for place, race in enumerate(races):
        ours, peer = race.timings[0], min(race.peers(), key=lambda timing: timing.median)
        ratio = peer.median / ours.median
        rows.append([race.label, ours.solver.name, ours.median, peer.solver.name, peer.median, f"{ratio:.2g}"])
        least, most = min(peer.seconds) / max(ours.seconds), max(peer.seconds) / min(ours.seconds)
        axes.barh(place, ratio - 1, left=1, height=0.6, color="C0" if ratio >= 1 else "C3")
        axes.plot([least, most], [place, place], color="black", linewidth=1)
        text = f"{ratio:.2g}, {peer.solver.name.replace('`', '')}"
        axes.annotate(text, (max(most, 1), place), (5, 0), textcoords="offset points", va="center")
    bench.report.table("summary", ["Problem", "Ours", "Seconds", "Fastest peer", "Seconds", "Ratio"], rows)
    axes.axvline(1, color="black", linewidth=0.7)
    axes.set(xscale="log", xlabel="time of the fastest peer over ours; left of 1 is a loss")
    axes.set_xlim(right=8 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(races)), [race.label for race in races])
    axes.invert_yaxis()
    bench.report.save(figure, "peers.png")


def run(bench: Bench) -> None:
    races: list[Race] = []
    rows: list[list[Any]] = []
    for case in cases(bench):
        print(f"  {case.name}", file=sys.stderr, flush=True)
        try:
            races.append(race(bench, case))
            rows += rows_of(races[-1])
        except NoAnswerError as error:
            rows.append([case.name, *[""] * 5, str(error)])
    bench.report.table("peers", HEADING, rows)
    explain(bench, races)
    summarize(bench, races)
