"""What the parts of the benchmark share: running the programs on a problem, and judging an answer."""

import os
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import problems
from scipy.optimize import linear_sum_assignment
from scipy.sparse import issparse

BLOCKS = "-A A -B B"
ASSEMBLED = "-H H"
GLANCZOS = f"{BLOCKS} -eps_type glanczos"
REFINED = f"{BLOCKS} -eps_type gqr"
UNREFINED = f"{REFINED} -eps_gqr_refine 0"

# Containers run as root, and a trial run may have fewer cores than ranks.
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
SHARED_CORES = {"OMPI_MCA_rmaps_base_oversubscribe": "1"}


class NoAnswerError(Exception):
    """A program failed, or ran out of time."""


@dataclass
class Answer:
    seconds: float
    products: int
    steps: int
    mebibytes: float  # what the solve adds to the peak of rank 0
    reductions: int
    values: np.ndarray
    residuals: np.ndarray


@dataclass
class Bench:
    build: Path
    folder: Path
    plots: Path
    small: bool
    only: str
    ranks: int
    limit: int
    paper_files: list[Path]
    storage: str = "dense"
    faults: list[str] = field(default_factory=list)

    def load(self, a: problems.Block, b: problems.Block, assembled: bool = False) -> None:
        problems.write(self.folder / "A", a)
        problems.write(self.folder / "B", b)
        if assembled:
            problems.write(self.folder / "H", problems.assembled(a, b))
        self.storage = "aij" if issparse(a) else "dense"

    def run(self, program: str, options: str, ranks: int = 1, threads: int = 1) -> dict[str, np.ndarray]:
        """The lines of numbers that the program prints, by their keyword."""
        mpiexec = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", str(ranks)] if ranks > 1 else []
        command = ["timeout", str(self.limit), *mpiexec, str(self.build / program), *options.split()]
        environment = os.environ | AS_ROOT | (SHARED_CORES if self.small else {})
        environment["OPENBLAS_NUM_THREADS"] = str(threads)
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            said = [line.partition("ERROR: ")[2] for line in done.stderr.splitlines() if "PETSC ERROR: " in line]
            cause = " ".join(said[1:3]) or done.stderr[:200]
            raise NoAnswerError(f"no answer in {self.limit} s" if done.returncode == 124 else f"failed: {cause}")
        rows: dict[str, list[list[str]]] = {}
        for keyword, *numbers in filter(None, map(str.split, done.stdout.splitlines())):
            if keyword in ("cost", "value", "machine", "product", "lanczos", "arnoldi"):
                rows.setdefault(keyword, []).append(numbers)
        return {keyword: np.array(numbers, float) for keyword, numbers in rows.items()}

    def experiment(self, options: str = "", ranks: int = 1) -> dict[str, np.ndarray]:
        return self.run("benchmarks/experiments", f"{BLOCKS} -mat_type {self.storage} {options}", ranks)

    def solve(self, options: str, ranks: int = 1, threads: int = 1) -> Answer:
        """The fastest of three runs, or of fewer if they take long."""
        answers = [self.solve_once(options, ranks, threads)]
        while not self.small and len(answers) < 3 and sum(answer.seconds for answer in answers) < 15:
            answers.append(self.solve_once(options, ranks, threads))
        return min(answers, key=lambda answer: answer.seconds)

    def solve_once(self, options: str, ranks: int, threads: int = 1) -> Answer:
        printed = self.run("benchmarks/driver", f"-mat_type {self.storage} {options}", ranks, threads)
        seconds, products, steps, mebibytes, reductions = printed["cost"][0]
        re, im, residuals = printed.get("value", np.zeros((0, 3))).T
        return Answer(seconds, int(products), int(steps), mebibytes, int(reductions), re + 1j * im, residuals)

    def require(self, verdict: str, what: str) -> None:
        """Notes a wrong answer of ours, for the exit status."""
        if verdict != "right":
            self.faults.append(f"{what}: {verdict}")


def verdict(answer: Answer, nev: int, spectrum: np.ndarray, accuracy: float = 1e-6) -> str:
    values = answer.values[:nev]
    if values.size < nev:
        return f"{values.size} of {nev} converged"
    distance = abs(values[:, None] - spectrum)
    moduli = abs(np.sort(abs(values)) - np.sort(abs(spectrum))[:nev])
    error = max(distance[linear_sum_assignment(distance)].max(), moduli.max())
    if not error <= accuracy * abs(values).max():
        return f"a value is missing, or off by {error:.0e}"
    return "right" if answer.residuals[:nev].max() < 2e-8 else f"a residual of {answer.residuals[:nev].max():.0e}"


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def row(*cells: object) -> None:
    texts = (
        f"{cell:.0f}"
        if isinstance(cell, float) and cell >= 1000
        else f"{cell:.3g}"
        if isinstance(cell, float)
        else str(cell)
        for cell in cells
    )
    print("| " + " | ".join(texts) + " |", flush=True)
