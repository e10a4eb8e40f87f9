# A simulated link traverse, with ground distances and UTM control (solve, check)
title: Traverse from K1 to K2
surface: {crs: EPSG:25832, height: 165}
sigma: {angle: 3, distance: 2 mm + 2 ppm}

points:
  Spire: {east: 461820.410, north: 5429655.120, fixed: true}
  K1: {east: 462011.274, north: 5429210.553, fixed: true}
  K2: {east: 463055.862, north: 5429371.046, fixed: true}
  Mast: {east: 463310.250, north: 5429760.880, fixed: true}

stations:
  K1:
    angles: [{from: Spire, to: T1, value: 94 34 48.9}]
    distances: {T1: 240.343}
  T1:
    angles: [{from: K1, to: T2, value: 235 50 30.5}]
    distances: {T2: 241.982}
  T2:
    angles: [{from: T1, to: T3, value: 129 11 21.4}]
    distances: {T3: 244.679}
  T3:
    angles: [{from: T2, to: T4, value: 138 30 45.4}]
    distances: {T4: 248.692}
  T4:
    angles: [{from: T3, to: K2, value: 242 29 22.9}]
    distances: {K2: 246.508}
  K2:
    angles: [{from: T4, to: Mast, value: 115 44 47.2}]

derive:
  - side: [T1, T4]
  - azimuth: [T2, T3]
