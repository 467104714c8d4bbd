# Noiseless compressed sensing over sparsity and M/N. The solver is told neither the sparsity
# nor the variance of the nonzero entries, and starts both three times too high.
name: sparse-recovery
seeds: 1:10
n: 256
field: real
oversampling: 0.1:0.05:0.95
prior: bernoulli-gaussian
sparsity: 0.05:0.05:0.7
channel: awgn
noise_variance: 0
learn: prior
prior_init_ratio: 3
success_nmse_db: -40
figures:
  - {name: success_map, x: oversampling, y: sparsity}
  - {name: nmse, x: oversampling, y: [nmse_db, sparsity_ratio], where: {sparsity: [0.1, 0.3, 0.5]}}
