# 1-bit sensing of a sparse signal as the matrix becomes ill-conditioned. Signs say nothing about
# the scale of x, so the error is taken at the best scale.
name: one-bit
seeds: 1:20
n: 512
m: 2048
field: real
matrix: conditioned
condition_number: logspace(0, 6, 7)
prior: bernoulli-gaussian
sparsity: 0.03125  # 16 nonzeros on average
channel: probit
snr_db: 20
max_iterations: 500  # signs say little about the noise, so EM is slow
grids:
  - {em: off}                                                         # the true parameters
  - {em: posterior, learn: all, init_ratio: 10, prior_init_ratio: 10}  # all learned, from far off
figures:
  - {name: one-bit, y: [nmse_db, sparsity_est], series: em}
