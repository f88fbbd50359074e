"""The two experiments of Guo, Li and Zhou, with their residual |Hz - μz|₁ / ((|H|₁ + |μ|) |z|₁)."""

import matplotlib.pyplot as plt
import numpy as np
import problems
import scipy.io
from bench import ASSEMBLED, REFINED, UNREFINED, Bench, heading, row

TOLERANCE = 1e-12


def blocks_of_files(bench: Bench, part: slice) -> problems.Blocks:
    a, b = (scipy.io.mmread(path).tocsr()[part, part].astype(complex) for path in bench.paper_files)
    return a, b


def norm(a: problems.Block, b: problems.Block) -> float:
    return float((abs(a) + abs(b)).sum(axis=0).max())


def save(bench: Bench, name: str) -> None:
    bench.plots.mkdir(parents=True, exist_ok=True)
    plt.savefig(bench.plots / name, dpi=90)
    plt.close()


def all_eigenpairs(bench: Bench) -> None:
    if bench.paper_files:
        a, b = (block.toarray() for block in blocks_of_files(bench, slice(-500, None)))
    else:
        a, b = problems.random_dense(50 if bench.small else 500)
    bench.load(a, b, assembled=True)
    _, (plane, errors) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    heading("Method", "Seconds", "Median residual", "Largest residual")
    methods = (("QR", f"{ASSEMBLED} -eps_type lapack"), ("ΓQR, unrefined", UNREFINED), ("ΓQR, refined", REFINED))
    for index, (name, options) in enumerate(methods):
        answer = bench.solve(f"{options} -one_norm")
        values = answer.values
        residuals = answer.residuals / (norm(a, b) + abs(values))
        row(name, answer.seconds, f"{np.median(residuals):.0e}", f"{residuals.max():.0e}")
        errors.semilogy(abs(values), residuals, ".", markersize=3, color=f"C{index}", label=name)
        if options != UNREFINED:
            style = {"markersize": 2} if index else {"markersize": 5, "fillstyle": "none", "markeredgewidth": 0.5}
            plane.plot(values.real, values.imag, "o", color=f"C{index}", label=name, **style)
    bench.require("right" if residuals.max() < 1e-13 else "a residual is too large", "the first experiment")
    plane.set(xlabel="Re μ", ylabel="Im μ", title=f"The spectrum, n = {a.shape[0]}")
    errors.set(xlabel="|μ|", ylabel="residual", title="Residuals")
    plane.legend(loc="upper right")
    errors.legend(markerscale=3)
    save(bench, "all-eigenpairs.png")


def smallest_eigenvalues(bench: Bench) -> None:
    if bench.paper_files:
        a, b = blocks_of_files(bench, slice(10000))
    else:
        a, b = problems.random_lattice(*((6,) if bench.small else (20, 25)))
    bench.load(a, b)
    printed = bench.experiment("-steps 45")
    _, (errors, residuals) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    heading("Eigenvalue", "Method", f"Steps to {TOLERANCE:.0e}", "Smallest residual")
    for index, style in enumerate((".-", "x--")):
        for name, keyword, color in (("Arnoldi", "arnoldi", "C0"), ("Γ-Lanczos", "lanczos", "C2")):
            _, step, re, im, size = printed[keyword][printed[keyword][:, 0] == index].T
            values = re + 1j * im
            residual = size / (norm(a, b) + abs(values))
            if keyword == "arnoldi":
                exact = values[-1]
            error = abs(values / exact - 1)
            reached = step[(residual <= TOLERANCE) & (error < 1e-6)]
            row(f"{exact:.5f}", name, int(reached[0]) if reached.size else "not reached", f"{residual.min():.0e}")
            bench.require("right" if error[-1] < 1e-6 else "the methods disagree", "the second experiment")
            label = f"{name}, μ{'₁₂'[index]}"
            errors.semilogy(step[error > 0], error[error > 0], style, color=color, label=label)
            residuals.semilogy(step, residual, style, color=color, label=label)
    residuals.axhline(TOLERANCE, color="grey", linewidth=0.7)
    errors.set(xlabel="step", ylabel="relative error", title=f"The two smallest eigenvalues, n = {a.shape[0]:,}")
    residuals.set(xlabel="step", ylabel="residual", title="Their residuals")
    residuals.legend()
    save(bench, "smallest-eigenvalues.png")


def run(bench: Bench) -> None:
    plt.switch_backend("agg")
    all_eigenpairs(bench)
    smallest_eigenvalues(bench)
