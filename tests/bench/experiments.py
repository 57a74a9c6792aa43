"""Prints two tables of docs/performance.md: the reflection experiment, and the time and memory of the hard cases."""
import tempfile
import time
from pathlib import Path

import workbook
from driver import Atms
from workloads import Ladder, Plan

STRATEGIES: tuple[str, ...] = ("none", "simple", "dag2", "dag", "ess")
HARD: dict[str, tuple[str, str]] = {
    "A chain of 200,000 formulas, then `why`":
        ("x[0] = 1\nfor i in 1..200000: x[i] = x[i-1] + 1", "why x[200000]"),
    "A sum of 50,000 terms, run backward":
        ("for i in 1..50000: x[i] = [0, 1]\nsum(x[1..50000]) >= 49999.5", "x[7]"),
    "A label of 2^300 environments": (Ladder(300).script(), "label rung[300]"),
    "2^60 fixes": ("for i in 1..60 { assume a[i]: x[i] > 1; assume b[i]: x[i] < 0 }", "fixes"),
    "A cycle that barely converges": ("u = [0, 1]\nu = sin(u)", "u"),
    "A grid of a million cells": ("a = 1\nb = 1", "sweep a in 1 to 1000 step 1, b in 1 to 1000 step 1: a * b"),
}


def reflection(strategy: str) -> tuple[float, dict]:
    script = Path("scripts/papers/acp-experiment.atms").read_text()
    with Atms() as atms:
        atms.do(f"option reflection = {strategy}")
        start = time.perf_counter()
        atms.load(script.replace("\nstats\n", "\n"))
        return time.perf_counter() - start, atms.do("stats")


def seconds(atms: Atms, statement: str) -> float:
    start = time.perf_counter()
    atms.do(statement)
    return time.perf_counter() - start


def main() -> None:
    print("| Strategy | Bindings | Most for one variable | Shadowing justifications per binding | Time |")
    # The strategies take turns, so that a slow spell of the machine falls on them all.
    rounds = [[reflection(strategy) for strategy in STRATEGIES] for _ in range(25)]
    for strategy, runs in zip(STRATEGIES, zip(*rounds)):
        elapsed, stats = min(runs, key=lambda run: run[0])
        share = stats["shadow_justifications"] / stats["bindings"]
        print(f"| `{strategy}` | {stats['bindings']} | {stats['max_bindings']} | {share:.2f} | {1000 * elapsed:.0f} ms |")
    print(f"{stats['variables']} variables\n\n| Case | Time | Peak memory |")
    folder = tempfile.TemporaryDirectory()
    large = workbook.write(Path(folder.name, "large.xlsx"), 1400)
    opening = (f'open "{large}"', workbook.reference(workbook.RESULT))
    for name, (script, query) in {**HARD, "Opening a workbook of 200,000 formulas": opening}.items():
        with Atms() as atms:
            start = time.perf_counter()
            atms.load(script).ask(query)
            print(f"| {name} | {time.perf_counter() - start:.1f} s | {atms.peak_bytes() / 1e6:.0f} MB |")
    with Atms() as atms:
        atms.load(Plan(50, 60).script())
        for change in ("price[1] = 41", "half = cash[60] / 2"):
            pairs = [(seconds(atms, change), seconds(atms, "undo")) for _ in range(9)]
            print(f"{change}: first {1000 * pairs[0][0]:.2f} ms; its undo {1000 * sorted(pair[1] for pair in pairs)[4]:.2f} ms")


if __name__ == "__main__":
    main()
