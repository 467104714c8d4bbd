# Check this sweep with `scheduler plan FILE`, and run it with `scheduler run FILE`.
# Results are kept in the folder .emgvamp, so after an edit only the new trials are computed.
#
# A list or a range makes any key an axis:
#   [1, 2, 5]   1:5   0:0.25:1 (start:step:stop)   linspace(0, 1, 5)   logspace(-2, 1, 4)

name: NAME_HERE
seeds: 1:10               # every point runs these seeds, on the same random instances

# The problem: recover x (length n) from m measurements y = channel(Ax).
n: 64
oversampling: [3, 4, 6, 8]  # M/N; or give m
field: complex            # or real
matrix: gaussian          # orthogonal, conditioned, binary, coded-diffraction,
                          # subsampled-fourier, or your own: tm.mat:A
prior: gaussian           # bernoulli-gaussian (with sparsity), gaussian-mixture,
                          # nonnegative, discrete (with alphabet)
channel: magnitude        # intensity, awgn, laplace, outlier, probit, logistic,
                          # quantized (with bits), poisson, camera
snr_db: 20                # or noise_variance; noise_variance: 0 is noiseless

# Who solves it. A list compares them: gerchberg-saxton, wirtinger-flow, amplitude-flow,
# least-squares, lasso, omp, or your own with --method NAME=COMMAND.
method: gvamp

# The solver.
learn: noise              # what it does not know: noise, prior or all
init_ratio: 10            # its first noise variance over the true one
em: [posterior, off]      # also paper and paper-exact

# For a sweep that is not a rectangle, list grids. Each adds to the keys above, or replaces them.
# grids:
#   - {channel: awgn}
#   - {channel: quantized, bits: 1:4}

# The report. Changing these recomputes nothing.
success_nmse_db: -20      # a trial succeeds at or below this error
# figures:                # left out, they are chosen from the axes
#   - x: oversampling
#     y: [nmse_db, noise_variance_est]
#     series: em
