# The transition of sparse recovery sharpens as N grows, around the M/N = 0.208 that state evolution
# predicts. No matrix is stored: the largest would take 24 GB.
name: large-limit
n: [100, 1000, 10000, 100000]
oversampling: [0.16, 0.18, 0.2, 0.22, 0.24, 0.26, 0.3]
seeds: 1:8
field: real
sampling: lazy
channel: awgn
noise_variance: 0
prior: bernoulli-gaussian
sparsity: 0.1
max_iterations: 100  # a lazy matrix costs the square of this
restarts: 0
success_nmse_db: -30
figures:
  - {name: success, x: oversampling, y: success_rate, series: n}
  - {name: nmse, x: oversampling, y: nmse_db, series: n}
