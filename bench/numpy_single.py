"""One solve of the paper's problem in NumPy, drawing and factorization included."""

import numpy as np
from scipy import linalg

from numpy_sweep import VARIANCE, complex_normal, nmse_db, solve

M, N, NOISE_VARIANCE, INIT_RATIO = 8192, 1024, 100.0, 10


def main() -> None:
    rng = np.random.default_rng(1)
    a = complex_normal(rng, M, N) * np.sqrt(VARIANCE)
    x, start = complex_normal(rng, 2, N) * np.sqrt(VARIANCE)
    y = abs(a @ x + np.sqrt(NOISE_VARIANCE) * complex_normal(rng, M))
    gram = linalg.blas.zherk(1, a.T).conj()
    eigenvalues, vectors = linalg.eigh(gram, lower=False, driver="evr")
    noise, rules = np.array([[NOISE_VARIANCE * INIT_RATIO]]), np.array(["posterior"])
    estimates, _, iterations = solve(a, eigenvalues, vectors, y[None], noise, rules, start)
    print(f"nmse_db,iterations\n{nmse_db(x, estimates[0]):.3f},{iterations[0]}")


if __name__ == "__main__":
    main()
