"""configs/image.yaml in NumPy: the iteration of numpy_sweep.py, with scipy.fft on every core."""

import numpy as np
from scipy import fft
from scipy.special import i0e, i1e

from numpy_sweep import DAMPING, MAX_ITERATIONS, NOISE_TOLERANCE, TOLERANCE, complex_normal, nmse_db

SIDE, MASKS, SNR, INIT_RATIO = 512, 6, 100, 10


def main() -> None:
    rng = np.random.default_rng(1)
    masks = np.exp(2j * np.pi * rng.random((MASKS, SIDE, SIDE)))
    conjugates = masks.conj()

    def forward(image: np.ndarray) -> np.ndarray:
        return fft.fft2(masks * image, norm="ortho", workers=-1, overwrite_x=True)

    def adjoint(patterns: np.ndarray) -> np.ndarray:
        return np.einsum("kij,kij->ij", conjugates, fft.ifft2(patterns, norm="ortho", workers=-1))

    # Under random masks and a Gaussian prior, the picture itself changes neither time nor error.
    truth, x = complex_normal(rng, 2, SIDE, SIDE)
    y = abs(forward(truth) + complex_normal(rng, MASKS, SIDE, SIDE) / np.sqrt(SNR))
    noise = INIT_RATIO / SNR
    p1, v1 = forward(x), 1.0
    p2, v2 = np.zeros_like(p1), 0.0
    for iteration in range(1, MAX_ITERATIONS + 1):
        size, total = abs(p1), v1 + noise
        gain, kappa = v1 / total, y * size * (2 / total)
        ratio = i1e(kappa) / i0e(kappa)
        aligned = y * ratio
        z = p1 * (gain * aligned / size + (1 - gain))
        z_var = gain**2 * np.mean(y * y - aligned * aligned) + gain * noise
        residual = np.mean(y * y + size * (size - 2 * aligned))
        updated = (1 - gain) ** 2 * residual + gain * noise

        alpha = np.clip(z_var / v1, 1e-8, 1 - 1e-3)
        step = DAMPING if iteration > 1 else 1
        p2 = (z - alpha * p1) * (step / (1 - alpha)) + (1 - step) * p2
        v2 = (step * np.sqrt(v1 * alpha / (1 - alpha)) + (1 - step) * np.sqrt(v2)) ** 2

        previous, x = x, adjoint(p2) / (MASKS + v2)
        beta = 1 / (MASKS + v2)
        p1, v1 = (forward(x) - beta * p2) / (1 - beta), v2 * beta / (1 - beta)

        change = np.linalg.norm(x - previous) / np.linalg.norm(x)
        done = change < TOLERANCE and abs(updated / noise - 1) < NOISE_TOLERANCE
        noise = updated
        if done:
            break
    print(f"nmse_db,iterations\n{nmse_db(truth.ravel(), x.ravel()):.3f},{iteration}")


if __name__ == "__main__":
    main()
