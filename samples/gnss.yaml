# Simulated GNSS vectors and a level line over a geoid, in UTM (solve, check)
title: GNSS control with levelled heights
surface: {crs: EPSG:25832, geoid: 48.31}
points:
  TP1: {east: 543707.5240, north: 5230791.1804, height: 723.1377, fixed: true}
  TP2: {latitude: 47 16 36.81418 N, longitude: 9 35 51.32219 E, ellipsoidal_height: 754.4495, fixed: true}
vectors:
  - from: TP1
    to: 101
    geocentric: [-1730.1821, -1516.9354, 1516.7672]
    covariance: [[4.50e-05, 6.07e-06, 3.20e-05], [1.00e-05, 5.39e-06], [5.10e-05]]
  - from: TP1
    to: 103
    geocentric: [-812.2657, 1662.6125, 239.9050]
    covariance: [[4.50e-05, 6.07e-06, 3.20e-05], [1.00e-05, 5.39e-06], [5.10e-05]]
  - from: 101
    to: 103
    geocentric: [917.9072, 3179.5409, -1276.8596]
    covariance: [[4.49e-05, 6.05e-06, 3.19e-05], [1.00e-05, 5.38e-06], [5.11e-05]]
  - from: 101
    to: 102
    geocentric: [-1299.8086, 804.0174, 1303.6620]
    covariance: [[4.49e-05, 6.05e-06, 3.19e-05], [1.00e-05, 5.38e-06], [5.11e-05]]
  - from: 101
    to: 104
    geocentric: [-508.0606, 2777.2646, 333.7019]
    covariance: [[4.49e-05, 6.05e-06, 3.19e-05], [1.00e-05, 5.38e-06], [5.11e-05]]
  - from: 103
    to: 104
    geocentric: [-1425.9473, -402.2753, 1610.5852]
    covariance: [[4.49e-05, 6.08e-06, 3.19e-05], [1.00e-05, 5.40e-06], [5.10e-05]]
  - from: 102
    to: 104
    geocentric: [791.7671, 1973.2512, -969.9354]
    covariance: [[4.49e-05, 6.06e-06, 3.19e-05], [1.00e-05, 5.39e-06], [5.11e-05]]
  - from: 102
    to: TP2
    geocentric: [-1079.8786, 1570.3858, 770.0984]
    covariance: [[4.49e-05, 6.06e-06, 3.19e-05], [1.00e-05, 5.39e-06], [5.11e-05]]
  - from: 104
    to: TP2
    geocentric: [-1871.6479, -402.8641, 1740.0350]
    covariance: [[4.49e-05, 6.07e-06, 3.19e-05], [1.00e-05, 5.40e-06], [5.11e-05]]
levelling:
  - {from: TP1, to: 101, value: -215.9140, sigma: 2 mm}
  - {from: 101, to: 102, value: 178.2551, sigma: 2 mm}
  - {from: 102, to: TP2, value: 20.6576, sigma: 2 mm}
