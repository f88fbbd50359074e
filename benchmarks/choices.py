"""The type gamma beside the best named method, on the soak's generated problems."""

from typing import Any

import numpy as np
from bench import Bench

FIRST_SEED = 5000  # the planner's costs were fitted on other seeds
FORMS = ["paired", "unpaired", "Hermitian"]
METHODS = ["`gqr`", "`glanczos`", "`gdavidson`", "shift-and-invert"]


def row_for(bench: Bench, form: str, count: int) -> list[Any]:
    options = f"-form {form} -first {FIRST_SEED} -end {FIRST_SEED + count} -rounds {bench.size(1, 2, 3)}"
    lines = bench.run("benchmarks/choices", options, limit=3600)["choice"]
    for seed in lines[lines[:, 2] == 0, 0]:
        bench.require("no right answer", f"gamma, {form}, seed {seed:.0f}")
    named = np.where(lines[:, 3:] > 0, lines[:, 3:], np.inf)
    ratios = lines[:, 2] / named.min(axis=1)
    worst = ratios.argmax()
    milliseconds = float(f"{1000 * named[worst].min():.2g}")
    case = f"n = {lines[worst, 1]:.0f}: {METHODS[named[worst].argmin()]} takes {milliseconds:g} ms"
    return [form, count, float(np.median(ratios)), f"{np.mean(ratios > 2):.0%}", float(ratios[worst]), case]


def run(bench: Bench) -> None:
    counts = bench.size((4, 2, 2), (100, 40, 40), (400, 200, 200))
    rows = [row_for(bench, form, count) for form, count in zip(FORMS, counts, strict=True)]
    bench.report.table("choices", ["Form", "Problems", "Median", "Above 2", "Worst", "The worst problem"], rows)
