"""How ΓQR's time and memory grow, and what threads do for it."""

import problems
from bench import REFINED, UNREFINED, Bench, heading, row


def run(bench: Bench) -> None:
    heading(
        "n", "Threads", "Seconds, values", "Seconds, refined pairs", "Nanoseconds over n³", "Added MiB", "MiB for zgeev"
    )
    sizes = [(40, 1), (80, 2)] if bench.small else [(200, 1), (500, 1), (1000, 1), (1000, 2), (2000, 1)]
    for n, threads in sizes:
        bench.load(*problems.random_dense(n))
        values = bench.solve(f"{UNREFINED} -values_only", threads=threads)
        pairs = bench.solve(REFINED, threads=threads)
        right = pairs.values.size == 2 * n and pairs.residuals.max() < 1e-10
        bench.require("right" if right else "a residual is too large", f"gqr at n = {n}")
        # zgeev overwrites a copy of H, and fills as large a matrix with the vectors.
        lapack = round(2 * 16 * (2 * n) ** 2 / 2**20)
        row(n, threads, values.seconds, pairs.seconds, 1e9 * pairs.seconds / n**3, round(pairs.mebibytes), lapack)
