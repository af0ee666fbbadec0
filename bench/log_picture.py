"""Print the log of one solve, and draw its value and bound against time into figures/."""

import contextlib
import io
from pathlib import Path

import mpskcore
import numpy as np
from matplotlib.figure import Figure
from measure import rayleigh


def main() -> None:
    V = rayleigh(4096, 4)
    with contextlib.redirect_stderr(io.StringIO()) as log:
        mpskcore.maximize(V, 4, 1, time_limit=1, verbose=True)
    print(log.getvalue())
    rows = [row.split() for row in log.getvalue().splitlines()[2:]]
    seconds, values, bounds = np.array([[float(row[k]) for k in (0, 2, 3)] for row in rows]).T
    canvas = Figure(figsize=(7, 3.4), layout="constrained")
    axes = canvas.subplots()
    axes.fill_between(
        seconds, values, bounds, step="post", color="0.9", label="the optimum is here"
    )
    axes.step(seconds, bounds, "o-", where="post", color="C1", label="upper_bound")
    axes.step(seconds, values, "o-", where="post", color="C0", label="value")
    axes.set(xscale="log", xlabel="seconds", ylabel="norm")
    axes.set_ylim(0.97 * values[0], 1.3 * values[-1])
    canvas.legend(loc="outside lower center", ncols=3, frameon=False)
    Path("figures").mkdir(exist_ok=True)
    canvas.savefig("figures/log.png", dpi=100)


if __name__ == "__main__":
    main()
