"""Finding and running the programs that do the work."""

from __future__ import annotations

import functools
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

BAD_INPUT, DONE_WITH_FAILURES = 2, 3


class Error(RuntimeError):
    """A program is missing, or could not do its work."""


class InputError(Error, ValueError):
    """An argument or a sweep was refused. The message says why, and what to change."""


class FitWarning(UserWarning):
    """A result was returned, but is doubtful or incomplete."""


@functools.lru_cache(maxsize=None)
def _installed(file_name: str) -> str | None:
    return next((str(path) for path in _beside_package(file_name) if path.is_file()), None)


def _beside_package(file_name: str) -> Iterator[Path]:
    """Yield where pip may have put a program of the wheel that holds this package."""
    site = Path(__file__).parent.parent
    for record in site.glob("emgvamp-*.dist-info/RECORD"):
        for line in record.read_text(encoding="utf-8").splitlines():
            path = site / line.rsplit(",", 2)[0]
            if path.name == file_name:
                yield path
                yield site / "bin" / file_name  # after pip install --target


def find(program: str) -> str:
    """Return the path of the wheel's own program, or else of the one on PATH."""
    path = _installed(program + (".exe" if os.name == "nt" else "")) or shutil.which(program)
    if path is None:
        raise Error(f"the program {program} is not on PATH; install the emgvamp wheel for this "
                    "platform, which carries it, or run `go install ./cmd/...` in a clone and "
                    "add Go's bin folder to PATH")
    return path


def call(program: str, arguments: Sequence[str], echo: bool = False) -> str:
    """Run a program, and return its standard output. With echo, show its standard error."""
    with tempfile.TemporaryDirectory(prefix="emgvamp-") as folder:
        output, error = Path(folder, "output"), Path(folder, "error")
        with output.open("wb") as stdout, subprocess.Popen(
                [find(program), *arguments], env={**os.environ, "GVAMP_ERROR_FILE": str(error)},
                stdin=subprocess.DEVNULL, stdout=stdout, stderr=subprocess.PIPE,
                encoding="utf-8", errors="replace") as child:
            lines = _follow(child, echo)
        if child.returncode in (0, DONE_WITH_FAILURES):
            return output.read_text("utf-8")
        # A program that crashes leaves only what it printed.
        message = error.read_text("utf-8", "replace") if error.exists() else "\n".join(lines)
        kind = InputError if child.returncode == BAD_INPUT else Error
        raise kind(message or f"{program} ended with {child.returncode}")


def _follow(child: subprocess.Popen[str], echo: bool) -> list[str]:
    lines = []
    try:
        for line in child.stderr or ():
            lines.append(line.rstrip("\n"))
            if echo:
                print(lines[-1], file=sys.stderr)
    except BaseException:
        # It stores its finished trials. A Ctrl-C has reached it already, and a second signal
        # would cut that short, but a notebook interrupts Python alone.
        try:
            child.wait(timeout=1)
        except subprocess.TimeoutExpired:
            child.terminate()
        raise
    return lines


def flag(name: str, value: Any) -> str:
    """Spell a keyword argument as a flag. Several numbers or names are one value."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif np.ndim(value) > 0:
        value = ",".join(str(number) for number in np.ravel(value).tolist())
    elif isinstance(value, (np.generic, np.ndarray)):
        value = value.item()
    return f"--{name.replace('_', '-')}={str(value).lower() if isinstance(value, bool) else value}"
