# A 512×512 complex image from the magnitudes of six coded diffraction patterns, with the noise
# unknown. No matrix is formed. To see the estimate, replay the trial with --out estimate.png.
name: image
seeds: 1
matrix: coded-diffraction
masks: 6
signal: testcard.png              # the amplitude; `go run ./tools/testcard` draws both
signal_phase: testcard-phase.png
channel: magnitude
snr_db: 20
init_ratio: 10
