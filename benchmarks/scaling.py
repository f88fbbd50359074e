"""Γ-Lanczos against the machine's limits, on more ranks, and on larger problems."""

import numpy as np
import problems
from bench import GLANCZOS, Bench, heading, row, verdict


def kernel(bench: Bench) -> None:
    bench.load(*problems.excitons(14 if bench.small else 48, 6))
    heading("Ranks", "Read GB/s", "Peak GFlop/s", "Real vectors", "Milliseconds", "Bound by", "Share of that bound")
    for ranks in (1, max(2, bench.ranks)):
        printed = bench.experiment(ranks=ranks)
        bandwidth, peak = printed["machine"][0]
        for vectors, seconds, size, flops in printed["product"]:
            least, bound = max((size / bandwidth, "memory"), (flops / peak, "flops"))
            row(ranks, bandwidth / 1e9, peak / 1e9, int(vectors), 1e3 * seconds, bound, f"{least / seconds:.0%}")


def over_ranks(bench: Bench) -> None:
    side, nev = (14, 8) if bench.small else (48, 100)
    a, b = problems.excitons(side, 6)
    bench.load(a, b)
    spectrum = problems.smallest_values(a, b, nev)
    counts = (1, max(2, bench.ranks))
    # In turns, so that a drift in the machine's speed affects both alike.
    rounds = [
        [bench.solve_once(f"{GLANCZOS} -eps_nev {nev}", ranks) for ranks in counts]
        for _ in range(1 if bench.small else 21)
    ]
    seconds = np.array([[answer.seconds for answer in answers] for answers in rounds])
    heading("Ranks", "Median seconds", "Steps", "Reductions a step", "Median speed-up", "Least", "Most")
    for ranks, answer, times in zip(counts, rounds[0], seconds.T, strict=True):
        bench.require(verdict(answer, nev, spectrum), f"{ranks} ranks")
        gains = np.quantile(seconds[:, 0] / times, [0.5, 0, 1])
        row(ranks, np.median(times), answer.steps, answer.reductions / answer.steps, *gains)


def over_sizes(bench: Bench) -> None:
    """A few cycles each, since the number of steps grows with n on this problem."""
    ncv = 40
    heading("n", "Milliseconds a step", "Nanoseconds a step, over n", "Added MiB", "MiB of the basis")
    for n in (1000, 4000) if bench.small else (10**4, 10**5, 3 * 10**5, 10**6):
        bench.load(*problems.banded(n))
        answer = bench.solve(f"{GLANCZOS} -eps_nev 8 -eps_ncv {ncv} -eps_max_it 4")
        step = answer.seconds / answer.steps
        row(f"{n:,}", 1e3 * step, 1e9 * step / n, round(answer.mebibytes), round(2 * ncv * 2 * n * 8 / 2**20))


def run(bench: Bench) -> None:
    over_ranks(bench)
    over_sizes(bench)
