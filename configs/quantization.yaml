# What each bit of a uniform quantizer buys, and what it costs to take quantization for noise.
name: quantization
seeds: 1:20
n: 512
oversampling: 2
field: real
prior: bernoulli-gaussian
sparsity: 0.1
channel: quantized
bits: 2:6
snr_db: 30
init_ratio: 10
fit_channel: [quantized, awgn]
figures:
  - {name: quantization, y: [nmse_db, noise_variance_ratio]}
