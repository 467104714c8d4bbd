name: fixture
seeds: 1:4
signal: x.csv
m: 16
channel: magnitude
noise_variance: 0.01
em: [off, posterior]
