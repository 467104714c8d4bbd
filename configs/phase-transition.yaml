# Where noiseless phase retrieval starts to work. State evolution puts the threshold at
# M/N = 1.128 for a real Gaussian matrix and 2.027 for a complex one; orthogonal ones need more.
name: phase-transition
seeds: 1:20
n: 200
channel: magnitude
noise_variance: 0
matrix: [gaussian, orthogonal]
max_iterations: 400  # the iteration slows down near a threshold
restarts: 1
success_nmse_db: -40
grids:
  - {field: real, oversampling: 0.9:0.1:1.9}
  - {field: complex, oversampling: 1.8:0.1:2.8}
figures:
  - {name: success, y: success_rate, series: matrix, panels: field}
  - {name: nmse, y: nmse_db, series: matrix, panels: field}
