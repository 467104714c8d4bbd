"""Times the channels that need quadrature: under coded diffraction, and in regression.

`make bench-channels` runs it. It needs NumPy, scikit-learn and an idle machine.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from compare import ENVIRONMENT, ROOT, medians, sweep

CHANNELS = {
    "`magnitude`, 20 dB": ["channel=magnitude", "snr_db=20"],
    "`intensity`, 20 dB": ["channel=intensity", "snr_db=20"],
    "`intensity`, 10 dB": ["channel=intensity", "snr_db=10"],
    "`poisson`, 5 photons": ["channel=poisson", "signal_variance=5"],
    "`poisson`, 500 photons": ["channel=poisson", "signal_variance=500"],
    "`camera`, 100 photons": ["channel=camera", "signal_variance=100", "noise_variance=4"],
    "`camera`, 1 photon": ["channel=camera", "noise_variance=0.01"],
}

SCIKIT_LEARN = """
import numpy as np
from sklearn import linear_model
fit = linear_model.{}.fit(np.load("A.npy"), np.load("y.npy"))
np.save("theirs.npy", fit.coef_.ravel())
"""
# Ours has no intercept by default, and with this many rows neither has a penalty that matters.
ESTIMATORS = {
    "logistic": "LogisticRegression(fit_intercept=False)",
    "poisson": "PoissonRegressor(alpha=1e-6, fit_intercept=False)",
}


def diffraction(runs: int, programs: Path) -> None:
    commands = {name: sweep("bench/diffraction.yaml", *keys) for name, keys in CHANNELS.items()}
    results = medians(commands, runs, str(programs / "scheduler"))
    each = {name: run.seconds / run.iterations for name, run in results.items()}
    print("| Channel | Seconds | Iterations | An iteration, over `magnitude`'s |")
    print("|---|---|---|---|")
    for name, run in results.items():
        ratio = each[name] / next(iter(each.values()))
        print(f"| {name} | {run.seconds:.1f} | {run.iterations:.0f} | {ratio:.1f} |")


def regression(runs: int, programs: Path) -> None:
    random = np.random.default_rng(1)
    a, x = random.normal(size=(200_000, 50)), random.normal(size=50) / 7
    targets = {
        "logistic": random.logistic(a @ x) > 0,
        "poisson": random.poisson(np.exp(a @ x)),
    }
    print("\n| Regression | Times faster | Seconds | Largest difference, in standard errors |")
    print("|---|---|---|---|")
    for channel, y in targets.items():
        flags = f"solve --matrix A.npy --y y.npy --channel {channel} --out ours.npz"
        commands = [
            [str(programs / "gvamp"), *flags.split()],
            [sys.executable, "-c", SCIKIT_LEARN.format(ESTIMATORS[channel])],
        ]
        seconds: list[list[float]] = [[], []]
        with tempfile.TemporaryDirectory() as folder:
            np.save(f"{folder}/A.npy", a)
            np.save(f"{folder}/y.npy", y.astype(float))
            for run in range(2 * runs):
                began = time.perf_counter()
                subprocess.run(
                    commands[run % 2], cwd=folder, env=ENVIRONMENT, check=True, capture_output=True
                )
                seconds[run % 2].append(time.perf_counter() - began)
            fit, coefficients = np.load(f"{folder}/ours.npz"), np.load(f"{folder}/theirs.npy")
            difference = abs((fit["x"] - coefficients) / np.sqrt(fit["x_variance"])).max()
        ours, theirs = statistics.median(seconds[0]), statistics.median(seconds[1])
        print(
            f"| `{channel}` | {theirs / ours:.1f} | {ours:.2f} / {theirs:.2f} | {difference:.2f} |"
        )


def main() -> None:
    cases = {"diffraction": diffraction, "regression": regression}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, default=ROOT / "bin")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    args = parser.parse_args()
    for case in args.cases:
        cases[case](args.runs, args.programs)


if __name__ == "__main__":
    main()
