"""`scheduler run`."""

from __future__ import annotations

import csv
import json
import os
import shlex
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ._commands import FitWarning, call, flag
from ._solve import LISTS, save

# Columns that may look like numbers, and are not.
TEXT = ("trial", "method", "method_version", "warning", "note", "error")
# The column of words joined by spaces, which become lists.
CODES = "warning_codes"
# The keys for which a 1-D array is an input, and not an axis.
VECTORS = ("signal", "signal_phase", "kernel")


@dataclass(frozen=True)
class Results:
    """The tables of a sweep: pandas DataFrames, or without pandas, NumPy record arrays."""

    summary: Any
    """A row for each point."""
    trials: Any = field(repr=False)
    """A row for each trial. Its `warning_codes` is a list, which is empty without a warning."""
    paired: Any = field(repr=False)
    """Methods and settings compared on the same instances, or None if the sweep has only one."""
    out: Path
    """The folder that also holds the figures and report.html."""


def run(sweep: str | os.PathLike[str] | Mapping[str, Any], *,
        methods: Mapping[str, str | os.PathLike[str] | Sequence[str]] | None = None,
        set: Mapping[str, Any] | None = None, progress: bool = False, **options: Any) -> Results:
    """Compute what the store lacks of a sweep, and return its tables.

    The sweep is a file, or a dict of the same keys, in which a list, a range or a 1-D array makes
    an axis, and an array can stand for a file such as `matrix`. `set` replaces keys of either.
    `methods` gives the program behind each method of your own: a command line, a list of words, or
    a .py file, which this interpreter runs. The other options are the flags of `scheduler run`,
    such as `store`, `out`, `threads` and `formats`.

        run({"seeds": range(20), "n": 64, "oversampling": [4, 6], "snr_db": 20,
             "method": ["gvamp", "mine"]}, methods={"mine": "mine.py"}).summary

    Failed trials give a FitWarning, and a bad sweep raises InputError.
    """
    if options.get("formats") is not None:
        chosen = options["formats"]
        options["formats"] = ["csv", *([chosen] if isinstance(chosen, str) else chosen)]
    arguments = [flag(name, value) for name, value in options.items() if value is not None]
    for name, command in (methods or {}).items():
        arguments.append(f"--method={name}={_command_line(command)}")
    for key, value in (set or {}).items():
        arguments.append(f"--set={key}={value if isinstance(value, str) else _yaml(value)}")
    with tempfile.TemporaryDirectory(prefix="emgvamp-") as folder:
        if isinstance(sweep, Mapping):
            keys = _located(Path(folder), "", sweep)
            text = "".join(f"{key}: {_yaml(value)}\n" for key, value in keys.items())
            sweep = Path(folder, "sweep.yaml")
            sweep.write_text(text, encoding="utf-8")
        printed = call("scheduler", ["run", "--json", *arguments, "--", os.fspath(sweep)], progress)
    report = json.loads(printed)
    doubts = [note.replace(folder + os.sep, "") for note in report["sweep_notes"]]
    doubts += [f"{cause['trials']} of {report['trials']} trials failed: {cause['cause']}"
               for cause in report.get("failures", [])]
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    out = Path(report["out"]).resolve()
    summary, trials, paired = (_table(out / f"{name}.csv") if report["out"] else None
                               for name in ("summary", "trials", "paired"))
    return Results(summary, trials, paired, out)


def _command_line(command: str | os.PathLike[str] | Sequence[str]) -> str:
    if isinstance(command, (str, os.PathLike)):
        text = os.fspath(command)
        if not (text.endswith(".py") and os.path.isfile(text)):
            return text
        command = [sys.executable, text]
    words = [os.fspath(word) for word in command]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _located(folder: Path, key: str, value: Any) -> Any:
    """Prepare a value for a sweep file in that folder: save an input array, or complete a path."""
    if isinstance(value, Mapping):
        return {name: _located(folder, name, inner) for name, inner in value.items()}
    if isinstance(value, (list, tuple)):
        return [_located(folder, key, item) for item in value]
    if key not in LISTS and (getattr(value, "ndim", 0) > 1 or key in VECTORS and np.ndim(value)):
        return save(folder / f"{key}-{len(list(folder.glob(key + '-*'))) + 1}", value).name
    if isinstance(value, (str, os.PathLike)) and key not in ("name", "title") and "." not in key:
        text = os.fspath(value)
        if "." in text and os.path.isfile(text.partition(":")[0]):
            return os.path.abspath(text)
    return value


def _yaml(value: Any) -> str:
    """Write a value as JSON, which is YAML too."""
    def plain(item: Any) -> Any:
        if isinstance(item, (np.ndarray, np.generic)):
            return item.tolist()
        return os.fspath(item) if isinstance(item, os.PathLike) else list(item)

    return json.dumps(value, default=plain, ensure_ascii=False)


def _table(path: Path) -> Any:
    if not path.exists():
        return None
    try:
        import pandas
    except ImportError:
        return _records(path)
    frame = pandas.read_csv(path, float_precision="round_trip",
                            dtype=dict.fromkeys((*TEXT, CODES), str),
                            keep_default_na=False, na_values=[""], low_memory=False)
    if CODES in frame:
        frame[CODES] = _lists(frame[CODES].fillna("").tolist())
    return frame


def _lists(cells: Sequence[str]) -> Any:
    """Split each cell into words. np.array would make a matrix of lists of one length."""
    lists = np.empty(len(cells), dtype=object)
    for row, cell in enumerate(cells):
        lists[row] = cell.split()
    return lists


def _records(path: Path) -> Any:
    with path.open(newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = []
    for name, cells in zip(names, zip(*rows)):
        if name == CODES:
            columns.append(_lists(cells))
            continue
        try:
            columns.append(np.array(cells if name in TEXT else [float(c or "nan") for c in cells]))
        except ValueError:
            columns.append(np.array(cells))
    return np.rec.fromarrays(columns, dtype=[(name, c.dtype) for name, c in zip(names, columns)])
