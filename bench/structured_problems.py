"""Families of problems whose matrices are far from random, as instruments and tables give them."""

from dataclasses import dataclass
from typing import Callable

import numpy as np
from numpy.random import Generator


@dataclass
class Problem:
    A: np.ndarray
    x: np.ndarray
    y: np.ndarray
    flags: list[str]  # the model, and nothing else
    phaseless: bool = False


def normal(rng: Generator, shape: tuple[int, ...], complex_valued: bool) -> np.ndarray:
    if not complex_valued:
        return rng.standard_normal(shape)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def noisy(rng: Generator, z: np.ndarray, lowest_db: float, highest_db: float) -> np.ndarray:
    variance = np.mean(abs(z) ** 2) * 10 ** (-rng.uniform(lowest_db, highest_db) / 10)
    return z + np.sqrt(variance) * normal(rng, z.shape, np.iscomplexobj(z))


def sparse(rng: Generator, A: np.ndarray, directions: float) -> Problem:
    """Nonzeros for 8% to 20% of the directions that A measures well."""
    n = A.shape[1]
    count = max(3, round(directions * rng.uniform(0.08, 0.2)))
    x = np.zeros(n, A.dtype)
    x[rng.choice(n, count, replace=False)] = normal(rng, (count,), np.iscomplexobj(A))
    return Problem(
        A, x, noisy(rng, A @ x, 25, 50), ["--channel", "awgn", "--prior", "bernoulli-gaussian"]
    )


def dense(rng: Generator, A: np.ndarray, x: np.ndarray) -> Problem:
    return Problem(A, x, noisy(rng, A @ x, 15, 50), ["--channel", "awgn"])


def phaseless(rng: Generator, A: np.ndarray) -> Problem:
    x = normal(rng, (A.shape[1],), np.iscomplexobj(A))
    return Problem(A, x, abs(noisy(rng, A @ x, 20, 40)), ["--channel", "magnitude"], True)


def between(rng: Generator, lowest: int, highest: int) -> int:
    return int(rng.integers(lowest, highest + 1))


def gaussian_blur(rng: Generator) -> Problem:
    t, width = np.arange(between(rng, 100, 220)), rng.uniform(1, 2.5)
    return sparse(rng, np.exp(-(((t[:, None] - t) / width) ** 2) / 2), len(t) / width / 1.5)


def ringing_filter(rng: Generator) -> Problem:
    t = np.arange(between(rng, 100, 220))
    lag = np.maximum(t[:, None] - t, 0)
    A = np.tril(np.exp(-lag / rng.uniform(3, 20)) * np.cos(rng.uniform(0, 1) * lag))
    return sparse(rng, A[::2], len(t) / 3)


def low_pass(rng: Generator) -> Problem:
    m = between(rng, 50, 100)
    n = round(m * rng.uniform(1.5, 3))
    return sparse(rng, np.exp(2j * np.pi * np.outer(np.arange(m), np.arange(n)) / n), m)


def cosine_dictionary(rng: Generator) -> Problem:
    m = between(rng, 60, 110)
    n = m * between(rng, 2, 3)
    return sparse(rng, np.cos(np.pi * np.outer(np.arange(m) + 0.5, np.arange(n)) / n), 0.7 * m)


def unequal_columns(rng: Generator) -> Problem:
    m = between(rng, 80, 160)
    return sparse(
        rng,
        rng.standard_normal((m, 2 * m)) * 10 ** (rng.uniform(0.3, 1) * rng.uniform(-1, 1, 2 * m)),
        m,
    )


def unequal_rows(rng: Generator) -> Problem:
    m = between(rng, 80, 160)
    return sparse(
        rng,
        rng.standard_normal((m, 2 * m)) * 10 ** (rng.uniform(0.3, 1) * rng.uniform(-1, 1, (m, 1))),
        m / 2,
    )


def autoregressive(rng: Generator, m: int, n: int, correlation: float) -> np.ndarray:
    t = np.arange(n)
    return rng.standard_normal((m, n)) @ np.linalg.cholesky(correlation ** abs(t[:, None] - t)).T


def correlated_columns(rng: Generator) -> Problem:
    m = between(rng, 70, 150)
    return sparse(
        rng, autoregressive(rng, m, round(m * rng.uniform(0.7, 2)), rng.uniform(0.7, 0.97)), m
    )


def pooling(rng: Generator) -> Problem:
    m = between(rng, 60, 120)
    return sparse(rng, (rng.random((m, 2 * m)) < rng.uniform(0.08, 0.4)).astype(float), m)


def tomography(rng: Generator) -> Problem:
    side, angles = between(rng, 10, 14), between(rng, 6, 9)
    across, down = np.meshgrid(*2 * [np.arange(side) - (side - 1) / 2])
    rays = [
        np.maximum(1 - abs(np.cos(a) * across + np.sin(a) * down - offset), 0).ravel()
        for a in np.pi * np.arange(angles) / angles
        for offset in across[0]
    ]
    return sparse(rng, np.array(rays), 0.8 * len(rays))


def raw_table(rng: Generator) -> Problem:
    """Ones, quantities in their own units, and indicators. Each matters about as much."""
    m, count = between(rng, 40, 400), between(rng, 6, 14)
    units = 10 ** rng.uniform(-1.5, 1.5, count)
    quantities = (autoregressive(rng, m, count, 0.5) + rng.uniform(0, 3, count)) * units
    A = np.c_[np.ones(m), quantities, rng.random((m, 2)) < 0.4]
    return dense(rng, A, rng.standard_normal(count + 3) / np.r_[1, units, 1, 1])


def radial_basis(rng: Generator) -> Problem:
    n = between(rng, 20, 60)
    points = rng.uniform(0, n - 1, between(rng, 3, 8) * n)
    return dense(
        rng,
        np.exp(-(((points[:, None] - np.arange(n)) / rng.uniform(0.5, 1)) ** 2) / 2),
        rng.standard_normal(n),
    )


def hadamard_scan(rng: Generator) -> Problem:
    t = np.arange(2 ** between(rng, 6, 7))
    A = np.array([[1.0 - bin(i & j).count("1") % 2 for j in t] for i in t])
    A, x = np.vstack([A, 1 - A[1:between(rng, 8, len(t))]]), rng.random(len(t))
    return Problem(
        A, x, noisy(rng, A @ x, 35, 60), ["--channel", "awgn", "--learn-mean"]
    )  # most of the power is the scene's mean


def uneven_illumination(rng: Generator) -> Problem:
    n = between(rng, 32, 64)
    m = n * between(rng, 6, 9)
    return phaseless(
        rng, normal(rng, (m, n), True) * 10 ** (rng.uniform(0.3, 1) * rng.uniform(-1, 1, (m, 1)))
    )


def ptychography(rng: Generator) -> Problem:
    n, shifts = 8 * between(rng, 4, 7), 8
    t = np.arange(n)
    probe = np.exp(
        -((np.minimum(t, n - t) / (n * rng.uniform(0.15, 0.3))) ** 2) + 2j * np.pi * rng.random(n)
    )
    return phaseless(
        rng,
        np.vstack(
            [np.fft.fft(np.diag(np.roll(probe, k * n // shifts)), axis=0) for k in range(shifts)]
        ),
    )


def smooth_windows(rng: Generator) -> Problem:
    n, shifts = 12 * between(rng, 3, 5), 12
    t = np.arange(n)
    window = np.exp(-((np.minimum(t, n - t) / (n * rng.uniform(0.08, 0.25))) ** 2))
    return phaseless(
        rng,
        np.vstack(
            [np.fft.fft(np.diag(np.roll(window, k * n // shifts)), axis=0) for k in range(shifts)]
        ),
    )


def binary_masks(rng: Generator) -> Problem:
    n = between(rng, 32, 56)
    masks = np.r_[np.ones((1, n)), rng.random((between(rng, 6, 9), n)) < 0.5]
    return phaseless(rng, np.vstack([np.fft.fft(np.diag(mask), axis=0) for mask in masks]))


def correlated_magnitudes(rng: Generator) -> Problem:
    n = between(rng, 24, 64)
    return phaseless(rng, autoregressive(rng, n * between(rng, 4, 8), n, rng.uniform(0.5, 0.9)))


FAMILIES: list[Callable[[Generator], Problem]] = [
    gaussian_blur,
    ringing_filter,
    low_pass,
    cosine_dictionary,
    unequal_columns,
    unequal_rows,
    correlated_columns,
    pooling,
    tomography,
    raw_table,
    radial_basis,
    hadamard_scan,
    uneven_illumination,
    ptychography,
    smooth_windows,
    binary_masks,
    correlated_magnitudes,
]


def draw(number: int) -> tuple[str, Problem]:
    """The families take turns."""
    family = FAMILIES[number % len(FAMILIES)]
    return family.__name__, family(np.random.default_rng(number))
