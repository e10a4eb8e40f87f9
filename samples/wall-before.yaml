# A simulated retaining wall, the first of two epochs (compare)
title: Retaining wall, spring
units: {angle: gon}
surface: {flat: true}
sigma: {direction: 0.3 mgon, zenith: 0.4 mgon, slope: 0.6 mm + 1 ppm}

points:
  P1: {east: 1000.000, north: 2000.000, height: 412.300, fixed: true}
  P2: {east: 1142.500, north: 1988.200, height: 410.850, fixed: true}

setups:
  - at: P1
    instrument_height: 0.235
    target_height: 0
    shots:
      - {to: P4, direction: 149.3313, zenith: 102.7502, slope: 84.1553}
      - {to: P5, direction: 2.4260, zenith: 97.2489, slope: 117.2525}
      - {to: W1, direction: 50.3314, zenith: 97.4105, slope: 65.5344}
      - {to: W2, direction: 63.1747, zenith: 97.9314, slope: 83.5830}
      - {to: W3, direction: 73.9517, zenith: 98.3251, slope: 101.2944}
      - {to: P2, direction: 125.0741, zenith: 100.7499, slope: 142.9975}
  - at: P2
    instrument_height: 0.243
    target_height: 0
    shots:
      - {to: P3, direction: 303.3680, zenith: 96.1038, slope: 119.4523}
      - {to: P4, direction: 164.5307, zenith: 101.9363, slope: 72.1089}
      - {to: P1, direction: 193.0962, zenith: 99.4627, slope: 142.9944}
      - {to: W2, direction: 232.8026, zenith: 97.7613, slope: 118.2477}
      - {to: W3, direction: 243.1805, zenith: 97.4605, slope: 102.9743}
      - {to: W4, direction: 254.8770, zenith: 96.9200, slope: 86.9883}
      - {to: W5, direction: 268.5216, zenith: 96.2569, slope: 70.7477}
  - at: Free
    instrument_height: 0.245
    target_height: 0
    shots:
      - {to: P3, direction: 323.9064, zenith: 101.6848, slope: 113.1854}
      - {to: W5, direction: 364.2408, zenith: 103.5688, slope: 109.6864}
      - {to: W4, direction: 374.7454, zenith: 104.1603, slope: 93.3388}
      - {to: W3, direction: 390.6605, zenith: 104.6246, slope: 85.3480}
      - {to: W2, direction: 7.8904, zenith: 104.4286, slope: 88.3958}
      - {to: W1, direction: 21.0685, zenith: 103.8956, slope: 101.3052}
      - {to: P5, direction: 72.7031, zenith: 102.2457, slope: 107.6098}
      - {to: P2, direction: 369.1946, zenith: 103.7402, slope: 179.6016}
