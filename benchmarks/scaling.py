"""Γ-Lanczos against the machine's limits, on more ranks, and on larger problems."""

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
    heading("Ranks", "Seconds", "Steps", "Reductions a step", "Speed-up")
    times = []
    for ranks in (1, max(2, bench.ranks)):
        answer = bench.solve(f"{GLANCZOS} -eps_nev {nev}", ranks)
        bench.require(verdict(answer, nev, spectrum), f"{ranks} ranks")
        times.append(answer.seconds)
        row(ranks, answer.seconds, answer.steps, answer.reductions / answer.steps, times[0] / answer.seconds)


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
