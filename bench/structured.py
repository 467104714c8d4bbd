"""How far `gvamp solve`, with its defaults, can be trusted on matrices that are far from random."""

import argparse
import subprocess
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.linear_model import LassoLarsCV, RidgeCV

from structured_problems import Problem, draw, normal

UNDERSTATED_DB = 6  # a true error this far above the reported one needs a warning
# A fit whose error is below the first, and within the second of its report, needs no warning.
ACCURATE_DB, WELL_REPORTED_DB = -10, 3
LOSS_DB = 3  # behind the reference


@dataclass
class Outcome:
    family: str
    nmse_db: float
    reported_db: float
    reference_db: float
    warning: str
    seconds: float

    def silently_wrong(self) -> bool:
        return self.nmse_db > self.reported_db + UNDERSTATED_DB and not self.warning

    def good(self) -> bool:
        return self.nmse_db < ACCURATE_DB and self.nmse_db < self.reported_db + WELL_REPORTED_DB

    def loses(self) -> bool:
        return self.nmse_db > self.reference_db + LOSS_DB


def nmse_db(problem: Problem, estimate: np.ndarray) -> float:
    if problem.phaseless:
        estimate = estimate * np.exp(1j * np.angle(np.vdot(estimate, problem.x)))
    return float(
        20 * np.log10(np.linalg.norm(estimate - problem.x) / np.linalg.norm(problem.x) + 1e-16)
    )


def cross_validated(problem: Problem) -> list[np.ndarray]:
    """The lasso and ridge regression, a complex problem in its real form."""
    A, y, n = problem.A, problem.y, len(problem.x)
    if np.iscomplexobj(A):
        A, y = np.block([[A.real, -A.imag], [A.imag, A.real]]), np.r_[y.real, y.imag]
    order = np.random.default_rng(0).permutation(len(y))  # or a fold would be a run of neighbours
    A, y = A[order], y[order]
    penalties = np.linalg.norm(A, 2) ** 2 * np.logspace(-12, 1, 40)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = [
            LassoLarsCV(fit_intercept=False, cv=5).fit(A, y),
            RidgeCV(penalties, fit_intercept=False).fit(A, y),
        ]
    return [
        fit.coef_[:n] + 1j * fit.coef_[n:] if np.iscomplexobj(problem.A) else fit.coef_
        for fit in fits
    ]


def alternating_projections(problem: Problem, starts: int = 4, iterations: int = 400) -> np.ndarray:
    """From a spectral start and some random ones, the estimate that fits y best."""
    A, y = problem.A, problem.y[:, None]
    basis, _ = np.linalg.qr(A)
    intensity = problem.y**2 / np.sum(abs(basis) ** 2, axis=1)
    weights = 1 - 2 / (1 + intensity / intensity.mean())
    spectral = np.linalg.eigh(basis.conj().T @ (weights[:, None] * basis))[1][:, -1:]
    z = (
        basis
        @ np.c_[
            spectral, normal(np.random.default_rng(0), (A.shape[1], starts - 1), np.iscomplexobj(A))
        ]
    )
    for _ in range(iterations):
        z = basis @ (basis.conj().T @ (y * z / (abs(z) + 1e-300)))
    return np.linalg.lstsq(A, z[:, np.argmin(np.linalg.norm(abs(z) - y, axis=0))], rcond=None)[0]


def reference_db(problem: Problem) -> float:
    estimates = (
        [alternating_projections(problem)] if problem.phaseless else cross_validated(problem)
    )
    return min(nmse_db(problem, estimate) for estimate in estimates)


def solve(gvamp: str, family: str, problem: Problem, reference: float) -> Outcome:
    """A refusal counts as the estimate 0, with a warning."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "in.npz"), A=problem.A, y=problem.y)
        began = time.perf_counter()
        command = [
            gvamp,
            "solve",
            "--matrix",
            "in.npz:A",
            "--y",
            "in.npz:y",
            "--out",
            "fit.npz",
            *problem.flags,
        ]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        seconds = time.perf_counter() - began
        if not Path(folder, "fit.npz").exists():
            return Outcome(family, 0, 0, reference, done.stderr, seconds)
        fit = np.load(Path(folder, "fit.npz"))
        return Outcome(
            family,
            nmse_db(problem, fit["x"]),
            float(fit["reported_nmse_db"]),
            reference,
            str(fit["warning"]),
            seconds,
        )


def row(name: str, outcomes: list[Outcome]) -> str:
    def share(count: int, total: int) -> str:
        return f"{count} of {total} ({100 * count / max(total, 1):.1f}%)"

    good = [outcome for outcome in outcomes if outcome.good()]
    cells = [
        name,
        share(sum(outcome.silently_wrong() for outcome in outcomes), len(outcomes)),
        share(sum(bool(outcome.warning) for outcome in good), len(good)),
        share(sum(outcome.loses() for outcome in outcomes), len(outcomes)),
        f"{np.median([outcome.nmse_db for outcome in outcomes]):.1f}",
        f"{np.median([outcome.reference_db for outcome in outcomes]):.1f}",
        f"{np.mean([outcome.seconds for outcome in outcomes]):.2f}",
    ]
    return "| " + " | ".join(cells) + " |"


def report(outcomes: list[Outcome]) -> None:
    print(
        "| Family | Silently wrong | Good but warned | Loses | Median dB | Reference dB | Seconds |"
    )
    print("|---" * 7 + "|")
    for family in dict.fromkeys(outcome.family for outcome in outcomes):
        print(row(family, [outcome for outcome in outcomes if outcome.family == family]))
    print(row("All", outcomes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gvamp",
        nargs="+",
        default=[str(Path(__file__).parent.parent / "bin" / "gvamp")],
        help="the programs to compare",
    )
    parser.add_argument(
        "--first", type=int, default=1_000_000, help="the number of the first problem"
    )
    parser.add_argument("--count", type=int, default=510)
    args = parser.parse_args()
    outcomes: dict[str, list[Outcome]] = {gvamp: [] for gvamp in args.gvamp}
    for number in range(args.first, args.first + args.count):
        family, problem = draw(number)
        reference = reference_db(problem)
        for gvamp in args.gvamp:
            outcomes[gvamp].append(solve(str(Path(gvamp).resolve()), family, problem, reference))
    for gvamp in args.gvamp:
        print(f"\n{gvamp}\n")
        report(outcomes[gvamp])


if __name__ == "__main__":
    main()
