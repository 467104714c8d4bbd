"""Recompute a report's statistics from its trials.csv with SciPy, and compare its formats."""

import numpy as np
import pandas as pd
from scipy import io, stats

SUCCESS_DB = -20
TEXT = {"trial", "status", "warning", "error", "compared", "reference", "field", "matrix", "signal",
        "signal_field", "prior", "channel", "fit_prior", "fit_channel", "learn", "em",
        "em_schedule", "note", "start", "damping_rule", "precision", "variances", "method",
        "method_version", "kernel", "probe", "pupil", "positions", "sampling"}


def expect(row: pd.Series, name: str, value: float) -> None:
    value = value if np.isfinite(value) else np.nan
    np.testing.assert_allclose(row[name], value, rtol=1e-8, atol=1e-12, err_msg=f"{name}\n{row}")


def expect_mean(row: pd.Series, name: str, values: pd.Series) -> None:
    expect(row, name, values.mean())
    limits = (np.nan, np.nan)
    if len(values) > 1:
        limits = stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))
    expect(row, name + "_low", limits[0])
    expect(row, name + "_high", limits[1])


def check_point(row: pd.Series, trials: pd.DataFrame) -> None:
    n = len(trials)
    answers = trials[trials.status != "failed"]
    expect(row, "trials", n)
    expect(row, "failed", n - len(answers))
    expect(row, "diverged", (trials.status == "diverged").sum())

    worst = 1e30
    ranked = np.sort(trials.nmse_db.fillna(worst))

    def real(x: float) -> float:
        return x if x < 1e3 else np.nan

    expect(row, "nmse_db_median", real(np.median(ranked)))
    for percent in (10, 25, 75, 90):
        expect(row, f"nmse_db_q{percent}", real(np.percentile(ranked, percent)))
    k = max([0] + [k for k in range(n // 2) if stats.binom.cdf(k, n, 0.5) <= 0.025])
    expect(row, "nmse_db_median_low", real(ranked[k]))
    expect(row, "nmse_db_median_high", real(ranked[n - 1 - k]))
    expect(row, "nmse_db_median_coverage", 1 - 2 * stats.binom.cdf(k, n, 0.5))

    linear = 10 ** (answers.nmse_db / 10)
    expect(row, "nmse_db_mean", 10 * np.log10(linear.mean()))
    half = 10 / np.log(10) * stats.t.ppf(0.975, len(linear) - 1) * linear.sem() / linear.mean()
    expect(row, "nmse_db_mean_high", row.nmse_db_mean + half)

    test = stats.binomtest(int((trials.nmse_db <= SUCCESS_DB).sum()), n)
    expect(row, "success_rate", test.k / n)
    expect(row, "success_rate_low", test.proportion_ci(method="wilson").low)
    expect(row, "success_rate_high", test.proportion_ci(method="wilson").high)
    expect_mean(row, "noise_variance_est_mean", answers.noise_variance_est)
    expect(row, "iterations_median", answers.iterations.median())


def check_pair(row: pd.Series, trials: pd.DataFrame) -> None:
    ours, theirs = (trials[trials.em == em].set_index("seed") for em in (row.em, row.reference))
    both = ours.join(theirs, how="inner", rsuffix="_ref")
    differences = (both.nmse_db - both.nmse_db_ref).dropna()
    expect(row, "pairs", len(both))
    expect(row, "failed", len(both) - len(differences))
    expect(row, "wins", (both.nmse_db.fillna(np.inf) < both.nmse_db_ref.fillna(np.inf)).sum())
    expect_mean(row, "nmse_db_diff_mean", differences)
    expect(row, "nmse_db_diff_median", differences.median())


def read(name: str) -> pd.DataFrame:
    table = pd.read_csv(name + ".csv", float_precision="round_trip")
    mat = io.loadmat(name + ".mat")
    records = pd.read_json(name + ".json", precise_float=True, dtype=False, convert_dates=False)
    assert list(records.columns) == list(table.columns)
    for column in table.columns:
        if column == "warning_codes":
            cells = ["".join(cell) for cell in mat[column].ravel()]
            assert [cell.split() for cell in cells] == list(records[column])
            assert cells == list(table[column].fillna(""))
        elif column in TEXT:
            cells = ["".join(cell) for cell in mat[column].ravel()]
            assert cells == list(records[column].fillna("")), column
            assert cells == [text.removeprefix("'") for text in table[column].fillna("")], column
        else:
            assert pd.api.types.is_numeric_dtype(table[column]), column
            np.testing.assert_array_equal(mat[column].ravel(), table[column], column)
            np.testing.assert_array_equal(records[column].astype(float), table[column], column)
    return table


def main() -> None:
    trials, summary, paired = read("trials"), read("summary"), read("paired")
    for _, row in summary.iterrows():
        check_point(row, trials[(trials.m == row.m) & (trials.em == row.em)])
    for _, row in paired.iterrows():
        check_pair(row, trials[trials.m == row.m])
    print(f"checked {len(trials)} trials, {len(summary)} points, {len(paired)} pairs")


if __name__ == "__main__":
    main()
