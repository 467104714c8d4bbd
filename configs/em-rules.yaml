# The EM rules as measurements get fewer. The paper's rules overestimate the noise more and more,
# until the estimate collapses to zero; `posterior` does as well as knowing the noise (`off`).
name: em-rules
seeds: 1:24
n: 256
oversampling: [3, 3.5, 4, 5, 6, 8]
channel: magnitude
snr_db: 13.1  # the paper's problem at noise variance 100
em: [off, paper, paper-exact, posterior]
figures:
  - {name: em-rules, y: [nmse_db, noise_variance_ratio]}
