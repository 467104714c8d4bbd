# Regression where some measurements are wild, fitted with the true noise model and with two
# others. Every noise parameter is learned.
name: outliers
seeds: 1:20
n: 256
oversampling: 4
field: real
channel: outlier
snr_db: 25             # of the measurements that are not outliers
outlier_variance: 10   # ten times the power of Ax
outlier_rate: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]
init_ratio: 3
fit_channel: [outlier, laplace, awgn]
figures:
  - {name: outliers, y: [nmse_db, outlier_rate_ratio]}
