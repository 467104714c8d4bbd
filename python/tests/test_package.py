"""Tests of the package against the programs on PATH. `make test` runs them."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import scipy.fft
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

import emgvamp

SWEEP = {"seeds": range(3), "n": 12, "m": 40, "channel": "awgn", "snr_db": np.array([10., 30.])}


class InEmptyFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="it's here ")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        warnings.simplefilter("error", emgvamp.FitWarning)
        self.random = np.random.default_rng(1)


class Solve(InEmptyFolder):
    def test_it_gives_the_exact_posterior_whatever_holds_the_matrix(self):
        A = self.random.integers(-3, 4, (60, 8))
        y, weights = A @ np.arange(8.) + self.random.normal(size=60), np.arange(60) % 3
        covariance = np.linalg.inv(A.T * weights @ A / 0.9 + np.eye(8) / 25)
        np.save("A.npy", A)
        for given in (A, np.asfortranarray(A, float), A.tolist(), scipy.sparse.lil_matrix(A),
                      pd.DataFrame(A), Path("A.npy")):
            fit = emgvamp.solve(given, y, channel="awgn", noise_variance=np.float64(0.9),
                                signal_variance=25, weights=weights, sparsity=None)
            np.testing.assert_allclose(fit.x, covariance @ (A.T * weights @ y / 0.9), atol=1e-4)
            np.testing.assert_allclose(fit.x_variance, np.diag(covariance), rtol=1e-3)
            self.assertEqual((fit.noise_variance, fit.status, fit.warning), (0.9, "converged", ""))
            self.assertEqual(fit.warning_codes, [])

    def test_it_retrieves_an_image_from_masks(self):
        x = self.random.normal(size=(6, 10, 2)) @ [1, 1j]
        masks = np.exp(2j * np.pi * self.random.random((6, 6, 10)))
        y = abs(np.fft.fft2(masks * x, norm="ortho"))
        fit = emgvamp.solve("coded-diffraction", y, mask_file=masks, truth=x)
        np.testing.assert_allclose(abs(fit.x), abs(x), atol=1e-4)
        self.assertLess(fit.nmse_db, -80)

    def test_switches_lists_and_notes(self):
        A = np.c_[self.random.normal(size=(200, 20)), np.ones(200)]
        y = A @ np.full(21, 3) + 0.01 * self.random.normal(size=200)
        fit = emgvamp.solve(A, y, channel="awgn", standardize=True, prior="gaussian-mixture",
                            mixture_weights=[0.25, 0.75], mixture_variances=(1, 4))
        self.assertAlmostEqual(fit.intercept, 3, 1)
        self.assertEqual(fit.mixture_weights_2, 0.75)
        self.assertIn("some columns of matrix are constant (21); the intercept stands in for them, "
                      "and their entries of x are 0.", fit.notes)

    def test_a_doubtful_column_is_a_warning(self):
        A = self.random.normal(size=(40, 30))
        with self.assertWarnsRegex(emgvamp.FitWarning, "column 1 of y") as caught:
            fit = emgvamp.solve(A, abs(self.random.normal(size=(40, 2))), max_iterations=2)
        self.assertEqual((fit.x.shape, caught.filename), ((30, 2), __file__))
        self.assertEqual([type(codes) for codes in fit.warning_codes], [list, list])
        self.assertIn("iteration_limit", fit.warning_codes[1])

    def test_refusals_are_exceptions_that_name_the_argument(self):
        A, y = np.eye(3), np.ones(3)
        for arguments, options, message in (
                ((A, [1, np.nan, 1]), {}, r"^(--y:? )?y\b.*NaN"),
                ((A, y), {"chanel": "awgn"}, "chanel"), ((A, y[:2]), {}, "3"),
                ((object(), y), {}, "matrix is a object"), ((A, [1, None, 2]), {}, "y has entries"),
                ((A, np.ma.masked_equal([1, 2, 3], 2)), {}, "masked")):
            with self.assertRaisesRegex(emgvamp.InputError, message) as caught:
                emgvamp.solve(*arguments, **options)
            self.assertNotIn("emgvamp-", str(caught.exception))

    def test_a_refusal_is_only_the_message(self):
        with self.assertRaisesRegex(emgvamp.InputError, r"\Aunknown flag: --chanel\Z"):
            emgvamp.solve(np.eye(3), np.ones(3), chanel="awgn")

    def test_a_refusal_of_predict_names_the_argument(self):
        with self.assertRaisesRegex(emgvamp.InputError, "^matrix: .*NaN"):
            emgvamp.predict(matrix=np.full((2, 2), np.nan), snr_db=10)

    def test_factors_may_be_a_list(self):
        table = pd.DataFrame({"site": list("abc") * 20, "batch": list("defg") * 15})
        table["y"] = 5 * (table.site == "b") + 0.01 * self.random.normal(size=60)
        table.to_csv("t.csv", index=False)
        fit = emgvamp.solve("t.csv", "t.csv:y", channel="awgn", standardize=True,
                            factors=["site", "batch"])
        np.testing.assert_allclose(fit.x, [5, 0, 0, 0, 0], atol=0.05)

    def test_a_missing_program_says_how_to_get_it(self):
        with mock.patch.dict(os.environ, PATH=""), self.assertRaisesRegex(emgvamp.Error, "wheel"):
            emgvamp.predict(oversampling=2, snr_db=10)

    def test_predict_gives_the_known_error_of_a_square_orthogonal_matrix(self):
        found = emgvamp.predict(matrix="orthogonal", channel="awgn", oversampling=1, snr_db=10)
        self.assertAlmostEqual(found.nmse_db, -10 * np.log10(11), 2)
        found = emgvamp.predict(field="real", threshold=True)
        self.assertAlmostEqual(found.threshold_oversampling, 1.128, 2)


class Denoiser(InEmptyFolder):
    def solve(self, denoiser, A, y):
        Path("d.py").write_text(f"import emgvamp\nemgvamp.serve_denoiser({denoiser})")
        return emgvamp.solve(A, y, channel="awgn", noise_variance=0.5, image_rows=20,
                             denoiser=f"{sys.executable} d.py")

    def test_the_exact_one_of_a_gaussian_prior_gives_ridge_regression(self):
        A = self.random.normal(size=(900, 600)) / 30
        y = A @ (2 * self.random.normal(size=600)) + 0.7 * self.random.normal(size=900)
        fit = self.solve("lambda noisy, variance: noisy.reshape(20, 30) * 4 / (4 + variance)", A, y)
        ridge = np.linalg.solve(A.T @ A + np.eye(600) * 0.5 / 4, A.T @ y)
        np.testing.assert_allclose(fit.x.ravel(), ridge, atol=0.01)

    def test_its_failure_is_an_exception_with_its_last_words(self):
        with self.assertRaisesRegex(emgvamp.Error, "ZeroDivisionError"):
            self.solve("lambda noisy, variance: 1 / 0", np.eye(40), self.random.normal(size=40))


class LargeSparseMatrix(InEmptyFolder):
    """Written out, it would take 80 GB."""

    def setUp(self):
        super().setUp()
        n = 100_000
        rows = self.random.integers(n, size=8 * n)
        entries = self.random.normal(size=8 * n) / 8**0.5, (rows, np.repeat(np.arange(n), 8))
        self.A = scipy.sparse.csr_matrix(entries, shape=(n, n))

    def test_solve_gives_ridge_regression_either_way_round(self):
        A = scipy.sparse.hstack([self.A[:, :-2], np.zeros((self.A.shape[0], 1))])
        y = A @ self.random.normal(size=A.shape[1]) + self.random.normal(size=A.shape[0])
        ridge = scipy.sparse.linalg.lsqr(A, y, damp=1, atol=1e-9, btol=1e-9)[0]
        for given, transpose in ((A, False), (A.T, True)):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", emgvamp.FitWarning)  # of the low SNR
                fit = emgvamp.solve(given, y, channel="awgn", noise_variance=1, signal_variance=1,
                                    transpose=transpose)
            np.testing.assert_allclose(fit.x, ridge, atol=0.01)
            self.assertIn("all zeros (99999)", " ".join(fit.notes))

    def test_standardizing_it_is_refused_with_the_reason(self):
        with self.assertRaisesRegex(emgvamp.InputError, "fills in its zeros"):
            emgvamp.solve(scipy.sparse.block_diag([self.A] * 4), np.arange(400_000),
                          channel="awgn", standardize=True)

    def test_a_sweep_solves_it_and_replay_returns_it(self):
        scipy.sparse.save_npz("A.npz", self.A)
        sweep = {"name": "s", "matrix": "A.npz", "channel": "awgn", "snr_db": 0, "em": "off"}
        trial = emgvamp.run(sweep, formats="csv").trials.iloc[0]
        subprocess.run(["scheduler", "replay", "s", trial.trial, "--out", "t.npz"], check=True,
                       capture_output=True)
        saved = np.load("t.npz")
        A = scipy.sparse.csr_matrix((saved["A_data"], saved["A_indices"], saved["A_indptr"]))
        self.assertEqual((A != self.A).nnz, 0)
        ridge = scipy.sparse.linalg.lsqr(A, saved["y"], damp=trial.noise_variance**0.5)[0]
        np.testing.assert_allclose(saved["x_est"], ridge, atol=0.01)


class Run(InEmptyFolder):
    def test_a_dict_serves_as_the_file(self):
        Path("s.yaml").write_text("{seeds: 0:2, n: 12, m: 40, channel: awgn, snr_db: [10, 30]}")
        from_file = emgvamp.run("s.yaml", set={"em": ["off", "posterior"]}, store="elsewhere")
        from_dict = emgvamp.run({**SWEEP, "em": ("off", "posterior")}, formats=["svg"])
        self.assertEqual(list(from_dict.trials.trial), list(from_file.trials.trial))
        self.assertEqual((len(from_dict.summary), len(from_dict.paired)), (4, 2))
        self.assertTrue((from_file.out / "report.html").exists() and Path("elsewhere").exists())

    def test_its_files_are_found_from_the_working_directory(self):
        np.savez("data.npz", A=self.random.normal(size=(40, 12)))
        results = emgvamp.run({**SWEEP, "matrix": "data.npz:A"}, formats="csv")
        self.assertIsNone(results.paired)
        self.assertLess(results.summary.nmse_db_median.iloc[1], -25)

    def test_arrays_serve_as_files(self):
        images = [self.random.random((3, 4)), self.random.random((4, 3))]
        sweep = {**SWEEP, "matrix": self.random.normal(size=(40, 12)), "signal": images}
        summary = emgvamp.run(sweep, formats="csv").summary
        self.assertEqual((summary.signal.nunique(), summary.psnr_db_median.count()), (2, 4))

    def test_replay_saves_the_parts_of_a_matrix_that_is_never_stored(self):
        def fft2(image):
            return np.fft.fft2(image, norm="ortho")

        def rows(t, transformed):
            return t["row_length"] * transformed.ravel()[t["frequencies"].astype(int)]

        k = np.fft.fftfreq(8, 1 / 8).astype(int)
        products = {
            "convolution": lambda t: np.fft.ifft2(np.fft.fft2(t["x"]) * np.fft.fft2(t["kernel"])),
            "ptychography": lambda t: [fft2(t["probe"] * t["x"][r:r + 4, c:c + 4])
                                       for r, c in t["positions"].astype(int)],
            "fourier-ptychography": lambda t: [
                np.fft.ifft2(t["pupil"] * fft2(t["x"])[np.ix_((k + r) % 16, (k + c) % 32)],
                             norm="ortho") for r, c in t["positions"].astype(int)],
            "subsampled-dct": lambda t: rows(t, scipy.fft.dctn(t["signs"] * t["x"], norm="ortho")),
            "subsampled-hadamard": lambda t: rows(
                t, scipy.linalg.hadamard(512) @ (t["signs"] * t["x"]).ravel() / 512**0.5),
        }
        for matrix, product in products.items():
            sweep = {"name": matrix, "matrix": matrix, "n": 512, "image_rows": 16,
                     "channel": "awgn", "noise_variance": 1e-18, "max_iterations": 1}
            if matrix.startswith("subsampled"):
                sweep.update(m=100, matrix_variance=2)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", emgvamp.FitWarning)
                trial = emgvamp.run(sweep, formats="csv").trials.trial[0]
            subprocess.run(["scheduler", "replay", matrix, trial, "--out", "t.npz"], check=True,
                           capture_output=True)
            saved = np.load("t.npz")
            np.testing.assert_allclose(np.ravel(product(saved)), saved["y"], atol=1e-7)

    def test_without_pandas_the_tables_are_record_arrays(self):
        with mock.patch.dict(sys.modules, pandas=None):
            records = emgvamp.run(SWEEP, formats="csv").trials
        frame = emgvamp.run(SWEEP, formats="csv").trials
        self.assertEqual(list(records.nmse_db), list(frame.nmse_db))
        self.assertEqual(list(records.trial), list(frame.trial))

    def test_warning_codes_are_lists_with_pandas_and_without(self):
        sweep = {"seeds": [1, 2], "n": 32, "m": 256, "snr_db": 30}
        for pandas in (pd, None):
            for limits in ([200], [1], [1, 200]):
                with mock.patch.dict(sys.modules, pandas=pandas):
                    trials = emgvamp.run({**sweep, "max_iterations": limits}, formats="csv",
                                         out=f"out{len(limits)}").trials
                for limit, codes in zip(np.repeat(limits, 2), trials.warning_codes):
                    self.assertIsInstance(codes, list)
                    self.assertTrue("iteration_limit" in codes if limit == 1 else codes == [])

    def test_a_note_on_the_sweep_is_a_warning(self):
        with self.assertWarnsRegex(emgvamp.FitWarning, r"^sweep\.yaml:\d+: .*bits"):
            emgvamp.run({**SWEEP, "bits": 2}, formats="csv")

    def test_a_bad_sweep_is_an_exception_and_failed_trials_a_warning(self):
        with self.assertRaisesRegex(emgvamp.InputError, 'nearest is "channel"'):
            emgvamp.run({**SWEEP, "chanel": "awgn"})
        Path("mine.py").write_text("import emgvamp\nemgvamp.serve(lambda problem: 1 / 0)")
        with self.assertWarnsRegex(emgvamp.FitWarning, "6 of 6 trials failed.*ZeroDivision"):
            emgvamp.run({**SWEEP, "method": "mine"}, methods={"mine": "mine.py"}, formats="csv")


class Serve(InEmptyFolder):
    def test_the_version_follows_the_users_own_source(self):
        def version(arguments=""):
            command = f"--method=mine={sys.executable} mine.py {arguments}"
            subprocess.run(["scheduler", "run", "s.json", command, "--formats=csv"], check=True,
                           capture_output=True)
            return pd.read_csv("results/s/summary.csv", dtype=str).method_version[0]

        Path("s.json").write_text(json.dumps({"n": 2, "m": 2, "snr_db": 0, "method": "mine"}))
        source = "import emgvamp, helper\nemgvamp.serve(lambda problem: problem.y * helper.GAIN)\n"
        Path("mine.py").write_text(source)
        Path("helper.py").write_text("GAIN = 1")
        first = version()
        Path("unused.py").write_text("")
        Path("mine.py").write_bytes(source.replace("\n", "\r\n").encode())
        self.assertEqual(version(), first)
        self.assertNotEqual(version("--fast"), first)
        Path("helper.py").write_text("GAIN = 22")
        self.assertNotEqual(version(), first)

    def test_run_by_hand_it_says_how_to_run_it(self):
        with self.assertRaisesRegex(emgvamp.Error, "--method"):
            emgvamp.serve(print)
