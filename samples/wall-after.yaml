# The same wall later: W2, W3 and W4 have moved (compare wall-before.yaml wall-after.yaml)
title: Retaining wall, autumn
units: {angle: gon}
surface: {flat: true}
sigma: {direction: 0.3 mgon, zenith: 0.4 mgon, slope: 0.6 mm + 1 ppm}

points:
  P1: {east: 1000.000, north: 2000.000, height: 412.300, fixed: true}
  P2: {east: 1142.500, north: 1988.200, height: 410.850, fixed: true}

setups:
  - at: P1
    instrument_height: 0.228
    target_height: 0
    shots:
      - {to: P4, direction: 10.1201, zenith: 102.7444, slope: 84.1556}
      - {to: P5, direction: 263.2152, zenith: 97.2452, slope: 117.2530}
      - {to: W1, direction: 311.1204, zenith: 97.4034, slope: 65.5353}
      - {to: W2, direction: 323.9664, zenith: 97.9277, slope: 83.5795}
      - {to: W3, direction: 334.7452, zenith: 98.3229, slope: 101.2889}
      - {to: P2, direction: 385.8630, zenith: 100.7471, slope: 142.9969}
  - at: P2
    instrument_height: 0.23
    target_height: 0
    shots:
      - {to: P3, direction: 211.1048, zenith: 96.0966, slope: 119.4543}
      - {to: P4, direction: 72.2686, zenith: 101.9258, slope: 72.1077}
      - {to: P1, direction: 100.8328, zenith: 99.4562, slope: 142.9936}
      - {to: W2, direction: 140.5384, zenith: 97.7559, slope: 118.2432}
      - {to: W3, direction: 150.9139, zenith: 97.4546, slope: 102.9681}
      - {to: W4, direction: 162.6114, zenith: 96.9120, slope: 86.9842}
      - {to: W5, direction: 176.2592, zenith: 96.2462, slope: 70.7480}
  - at: Free
    instrument_height: 0.235
    target_height: 0
    shots:
      - {to: P3, direction: 250.6978, zenith: 101.6790, slope: 113.1865}
      - {to: W5, direction: 291.0311, zenith: 103.5631, slope: 109.6863}
      - {to: W4, direction: 301.5390, zenith: 104.1551, slope: 93.3445}
      - {to: W3, direction: 317.4520, zenith: 104.6205, slope: 85.3575}
      - {to: W2, direction: 334.6802, zenith: 104.4230, slope: 88.3997}
      - {to: W1, direction: 347.8598, zenith: 103.8891, slope: 101.3051}
      - {to: P5, direction: 399.4945, zenith: 102.2399, slope: 107.6090}
      - {to: P2, direction: 295.9851, zenith: 103.7354, slope: 179.6032}
