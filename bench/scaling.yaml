# configs/image.yaml with a random signal, so that compare.py can change its size.
name: scaling
n: 262144
image_rows: 512
matrix: coded-diffraction
masks: 6
snr_db: 20
init_ratio: 10
