"""`gvamp solve` and `gvamp predict`."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._commands import FitWarning, InputError, call, flag

# The flags that take several numbers or names. Any other array stands for a file.
LISTS = ("mixture_weights", "mixture_means", "mixture_variances", "factors")


class Fit(SimpleNamespace):
    """What `solve` found. It has an attribute for each output of `gvamp solve`.

    Each parameter of the model, learned or given, is among them: `noise_variance`, `sparsity`.
    If y has K columns, each attribute but `notes` gains a last dimension of length K.
    `warning_codes` is a list with a word for each reason to doubt the fit, or K such lists.
    """

    x: NDArray[Any]
    x_variance: NDArray[np.float64]
    z: NDArray[Any]
    reported_nmse_db: Any
    iterations: Any
    status: Any
    warning: Any
    notes: list[str]
    warning_codes: list[Any]


class Prediction(SimpleNamespace):
    """What `predict` found. It has an attribute for each field of `gvamp predict --json`."""

    nmse_db: float


def solve(A: Any, y: Any, **options: Any) -> Fit:
    """Recover x from y = Q(Ax), with error bars.

    A is an M×N array, a SciPy sparse matrix, a file, or the name of an operator such as
    "coded-diffraction". y has M entries, or is M×K for K problems. The options are the flags of
    `gvamp solve`, with underscores: `channel="awgn"`, `prior="bernoulli-gaussian"`,
    `standardize=True`. Where a flag takes a file, an array will do: `weights=w`, `mask_file=masks`.
    A parameter of the model that is left out, or None, is learned.

    A doubtful fit gives a FitWarning, and bad input raises InputError.
    """
    with tempfile.TemporaryDirectory(prefix="emgvamp-") as folder:
        out = Path(folder, "fit.npz")
        _gvamp(["solve", flag("out", out)], {"matrix": A, "y": y, **options}, folder)
        with np.load(out) as saved:
            fit = Fit(**{name: _plain(name, saved[name]) for name in saved.files})
        notes = list(fit.notes)
        variances, reason = np.ravel(fit.variances)[0], np.ravel(fit.variances_reason)[0]
        if reason:
            notes.insert(0, f"the solver used {variances} variances, because {reason}")
        fit.notes = [_without_folder(f"{note}.", folder) for note in notes]
    for column, doubt in enumerate(np.atleast_1d(fit.warning)):
        if doubt:
            place = f"column {column} of y: " if np.ndim(fit.warning) else ""
            warnings.warn(place + doubt, FitWarning, stacklevel=2)
    return fit


def predict(**options: Any) -> Prediction:
    """Predict the error of a solver that knows the true model, by state evolution.

    The options are the flags of `gvamp predict`, with underscores:

        predict(oversampling=4, snr_db=20).nmse_db
        predict(channel="awgn", prior="bernoulli-gaussian", threshold=True).threshold_oversampling

    `matrix` may be an array. Bad input raises InputError.
    """
    with tempfile.TemporaryDirectory(prefix="emgvamp-") as folder:
        return Prediction(**json.loads(_gvamp(["predict", "--json"], options, folder)))


def _gvamp(words: list[str], options: dict[str, Any], folder: str) -> str:
    """Run gvamp with the options as flags, and their arrays in the folder. Return its output."""
    flags = [flag(name, _as_argument(Path(folder), name, value))
             for name, value in options.items() if value is not None]
    try:
        return call("gvamp", words + flags)
    except InputError as refusal:
        raise InputError(_without_folder(str(refusal), folder)) from None


def _as_argument(folder: Path, name: str, value: Any) -> Any:
    if isinstance(value, (str, os.PathLike)) or np.isscalar(value) or name in LISTS:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return value
    return save(folder / name, value)


def save(stem: Path, value: Any) -> Path:
    """Write an array or a sparse matrix to a file that the programs read, and return its path."""
    if hasattr(value, "tocsr"):
        from scipy.sparse import save_npz
        save_npz(stem.with_suffix(".npz"), value.tocsr(), compressed=False)
        return stem.with_suffix(".npz")
    if np.ma.is_masked(value):
        raise InputError(f"{stem.name} has masked entries; fill them, and give them weights of 0")
    array = np.asarray(value)
    if array.dtype == object:  # as pandas holds words, and columns of mixed types
        if array.ndim == 0:
            raise InputError(f"{stem.name} is a {type(value).__name__}; pass an array or a file")
        array = np.array(array.tolist())
    if array.dtype == object:
        raise InputError(f"{stem.name} has entries that are neither numbers nor words; remove them")
    np.save(stem.with_suffix(".npy"), array)
    return stem.with_suffix(".npy")


def _without_folder(text: str, folder: str) -> str:
    """Name an array by its argument, and not by the temporary file that held it."""
    for path in Path(folder).iterdir():
        text = text.replace(str(path), path.stem)
    return text


def _plain(name: str, array: NDArray[Any]) -> Any:
    if name == "warning_codes":
        return [codes.split() for codes in array.tolist()] if array.ndim else array.item().split()
    if name == "iterations":
        array = array.astype(int)
    return array.item() if array.ndim == 0 else array
