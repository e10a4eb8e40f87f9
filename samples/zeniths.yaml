# Simulated zenith distances, with the refraction estimated (solve)
title: Refraction found from the net
surface: {radius: 6383000}
refraction: estimate
sigma: {zenith: 2}
points:
  A: {height: 224.2558, fixed: true}
stations:
  A:
    zeniths:
      B: {value: 89 39 19.0904, distance: 21296.04, weight: 5}
      F: {value: 90 09 57.4689, distance: 21709.68, weight: 4}
      G: {value: 89 43 06.8841, distance: 18546.75, weight: 3}
  B:
    zeniths:
      A: {value: 90 30 20.1193, distance: 21296.04, weight: 1}
      C: {value: 91 54 35.0946, distance: 8859.97, weight: 5}
      G: {value: 90 12 02.1224, distance: 20601.82, weight: 1}
  C:
    zeniths:
      B: {value: 88 09 25.8898, distance: 8859.97, weight: 5}
      D: {value: 89 21 56.7805, distance: 22999.6, weight: 2}
      G: {value: 89 26 06.3539, distance: 21794.22, weight: 4}
  D:
    zeniths:
      C: {value: 90 48 29.6355, distance: 22999.6, weight: 4}
      E: {value: 90 49 41.3240, distance: 17200.54, weight: 3}
      G: {value: 90 11 47.2538, distance: 21684.27, weight: 3}
  E:
    zeniths:
      D: {value: 89 18 03.0481, distance: 17200.54, weight: 4}
      F: {value: 89 56 58.1414, distance: 18795.74, weight: 1}
      G: {value: 89 14 21.8976, distance: 13127.79, weight: 5}
  F:
    zeniths:
      E: {value: 90 11 35.4523, distance: 18795.74, weight: 4}
      A: {value: 89 59 50.9969, distance: 21709.68, weight: 2}
      G: {value: 89 21 02.3685, distance: 12018.03, weight: 4}
  G:
    zeniths:
      A: {value: 90 25 17.1866, distance: 18546.75, weight: 4}
      B: {value: 89 57 17.1845, distance: 20601.82, weight: 3}
      C: {value: 90 43 44.9416, distance: 21794.22, weight: 5}
      D: {value: 89 58 01.4897, distance: 21684.27, weight: 1}
      E: {value: 90 51 34.2861, distance: 13127.79, weight: 4}
derive:
  - height_difference: [A, D]
