# A small version of the paper's experiment, which takes seconds.
name: quick
seeds: 1:5
n: 128
oversampling: 8
channel: magnitude
snr_db: [13, 19]
init_ratio: [0.01, 0.1, 1, 10]
em: [off, paper, posterior]
