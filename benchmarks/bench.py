"""What the parts of the benchmark share: running a solver on a problem, the rule for timing, and judging an answer."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import problems
from report import Report
from scipy.optimize import linear_sum_assignment
from scipy.sparse import issparse

HERE = Path(__file__).resolve().parent
Size = TypeVar("Size")

# Containers run as root, and a trial run may have fewer cores than ranks.
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
SHARED_CORES = {"OMPI_MCA_rmaps_base_oversubscribe": "1"}
KEYWORDS = ("cost", "choice", "value", "slepc", "machine", "product", "tall", "lanczos", "arnoldi", "real_arnoldi")
REAL_DRIVER, COMPLEX_DRIVER = "benchmarks/real-driver", "benchmarks/complex-driver"
ABSENT = 3  # the exit status of a solver that this machine lacks


class NoAnswerError(Exception):
    """A program failed, ran out of time, or is absent."""


@dataclass(frozen=True)
class Solver:
    name: str
    options: str
    variants: tuple[str, ...] = ("",)  # each is tried once, and the fastest right one is kept
    program: str = "benchmarks/driver"
    ranks: int = 0  # 0 for those of the command line
    threads: int = 1
    ours: bool = False


@dataclass
class Answer:
    seconds: float
    products: int
    steps: int
    mebibytes: float  # what the solve adds to the peak of rank 0
    sorting: float  # seconds in SLEPc's DSSort() and its like
    values: np.ndarray
    residuals: np.ndarray


@dataclass
class Timing:
    """The runs of one solver on one problem."""

    solver: Solver
    variant: str = ""
    answers: list[Answer] = field(default_factory=list)
    verdict: str = "right"

    @property
    def is_right(self) -> bool:
        return self.verdict == "right"

    @property
    def seconds(self) -> list[float]:
        return [answer.seconds for answer in self.answers]

    @property
    def median(self) -> float:
        return float(np.median(self.seconds)) if self.answers else np.nan


@dataclass
class Wanted:
    """The values of least magnitude. Without a spectrum, any answer is taken."""

    count: int
    spectrum: np.ndarray | None = None
    tolerance: float = 1e-8

    def verdict(self, answer: Answer) -> str:
        values = answer.values[np.argsort(abs(answer.values), kind="stable")][: self.count]
        if values.size < self.count:
            return f"{values.size} of {self.count} converged"
        if self.spectrum is None:
            return "right"
        distance = abs(values[:, None] - self.spectrum)
        moduli = abs(abs(values) - np.sort(abs(self.spectrum))[: self.count])
        error = max(distance[linear_sum_assignment(distance)].max(), moduli.max())
        if not error <= max(1e-6, 10 * self.tolerance) * abs(values).max():
            return f"a value is missing, or off by {error:.0e}"
        residual = answer.residuals[: self.count].max()
        return "right" if residual < 10 * self.tolerance else f"a residual of {residual:.0e}"


@dataclass
class Bench:
    build: Path
    folder: Path
    report: Report
    scale: int  # 0 is small, 1 the default, 2 large
    only: str
    ranks: int
    limit: int
    paper_files: list[Path]
    storage: str = "dense"
    faults: list[str] = field(default_factory=list)

    def size(self, small: Size, default: Size, large: Size) -> Size:
        return (small, default, large)[self.scale]

    @property
    def rounds(self) -> int:
        return self.size(1, 3, 5)

    @cached_property
    def python(self) -> str:
        """That of config/python-tools, which has PySCF, if it has been installed."""
        cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "slepc-gamma")
        tools = Path(os.environ.get("SLEPC_GAMMA_CACHE", cache), "python/bin/python")
        return str(tools) if tools.exists() else sys.executable

    def load(self, a: problems.Block, b: problems.Block, forms: str = "") -> None:
        """Writes the blocks, and what else the options in `forms` read."""
        self.storage = "aij" if issparse(a) else "dense"
        files = {"A": a, "B": b}
        if "-form assembled" in forms or "-form opaque" in forms:
            files["H"] = problems.assembled(a, b)
        for name, matrix in files.items():
            problems.write(self.folder / name, matrix)
        if "-form hamiltonian" in forms or "-form lrep" in forms:
            (corner, upper), (lower, _) = problems.real_form_blocks(a, b)
            for name, matrix in {"H11": corner, "H12": upper, "H21": lower, "SUM": -lower}.items():
                problems.write(self.folder / name, matrix, ">f8")
        if not issparse(a):
            np.savez(self.folder / "blocks.npz", A=a, B=b)

    def run(
        self, program: str, options: str, ranks: int = 1, threads: int = 1, limit: int = 0
    ) -> dict[str, np.ndarray]:
        """The lines of numbers that a program of the build, or a script of this folder, prints, by their keyword."""
        if program == COMPLEX_DRIVER and (ranks > 1 or not (self.build / program).exists()):
            program = Solver.program  # a second SLEPc may have another MPI
        if program.endswith(".py"):
            command = [self.python, "-B", str(HERE / program)]
        elif program == REAL_DRIVER and not (self.build / program).exists():
            raise NoAnswerError("skipped: needs a SLEPc with real scalars in REAL_SLEPC")
        else:
            mpiexec = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", str(ranks)] if ranks > 1 else []
            command = [*mpiexec, str(self.build / program)]
        environment = os.environ | AS_ROOT | (SHARED_CORES if self.scale == 0 else {})
        environment["PYTHONPATH"] = str(self.build / "benchmarks/python")
        environment["OPENBLAS_NUM_THREADS"] = environment["OMP_NUM_THREADS"] = str(threads)
        command = ["timeout", str(limit or self.limit), *command, *options.split()]
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode == ABSENT and done.stdout.startswith("skipped"):
            raise NoAnswerError(done.stdout.splitlines()[0])
        if done.returncode == 124:
            raise NoAnswerError(f"no answer in {limit or self.limit} s")
        if done.returncode:
            said = [line.partition("ERROR: ")[2] for line in done.stderr.splitlines() if "PETSC ERROR: " in line]
            raise NoAnswerError("failed: " + " ".join((" ".join(said[1:3]) or done.stderr[-200:]).split()))
        rows: dict[str, list[list[str]]] = {}
        for keyword, *numbers in filter(None, map(str.split, done.stdout.splitlines())):
            if keyword in KEYWORDS:
                rows.setdefault(keyword, []).append(numbers)
        if counts := re.findall(r"real vectors multiplied: (\d+)", done.stdout):
            rows["multiplied"] = [counts]
        return {keyword: np.array(numbers, float) for keyword, numbers in rows.items()}

    def experiment(self, options: str = "", ranks: int = 1) -> dict[str, np.ndarray]:
        return self.run("benchmarks/experiments", f"-A A -B B -mat_type {self.storage} {options}", ranks, limit=600)

    def solve(self, solver: Solver, options: str, limit: int = 0) -> Answer:
        line = f"{solver.options} {options} -mat_type {self.storage}"
        printed = self.run(solver.program, line, solver.ranks or self.ranks, solver.threads, limit)
        seconds, products, steps, mebibytes, sorting = printed["cost"][0]
        if "multiplied" in printed:
            products = printed["multiplied"].sum() / 2
        real, imaginary, residuals = printed.get("value", np.zeros((0, 3))).T
        return Answer(seconds, int(products), int(steps), mebibytes, sorting, real + 1j * imaginary, residuals)

    def time(self, solvers: list[Solver], wanted: Wanted, options: str = "", limit: int = 0) -> list[Timing]:
        """The one rule: all get the same number of runs, in turns, so that a drift in the machine affects all alike.

        A solver that gives no answer, or a wrong one, is not run again.
        """
        options += f" -eps_nev {wanted.count} -eps_tol {wanted.tolerance}"

        def add_run(timing: Timing) -> Timing:
            try:
                timing.answers.append(self.solve(timing.solver, f"{options} {timing.variant}", limit))
                timing.verdict = wanted.verdict(timing.answers[-1])
            except NoAnswerError as error:
                timing.verdict = str(error)
            return timing

        def best_variant(solver: Solver) -> Timing:
            trials = [add_run(Timing(solver, variant)) for variant in solver.variants[: self.size(1, None, None)]]
            return min(trials, key=lambda trial: (not trial.is_right, np.nan_to_num(trial.median, nan=np.inf)))

        timings = [best_variant(solver) for solver in solvers]
        for _ in range(self.rounds - 1):
            for timing in timings:
                if timing.is_right:
                    add_run(timing)
        return timings

    def require(self, verdict: str, what: str) -> None:
        """Notes a wrong answer of ours, for the exit status."""
        if verdict != "right":
            self.faults.append(f"{what}: {verdict}")
