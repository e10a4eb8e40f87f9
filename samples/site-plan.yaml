# Control for a building site, before it is measured: for `geoadj plan`
# The coordinates are read from the site drawing, and no sight has a value yet.
title: Site control
sigma: {direction: 1.5, distance: 1 mm + 1.5 ppm, centring: 0.5 mm}

points:
  Church: {east: 4820, north: 7390, fixed: true}
  Bridge: {east: 5010, north: 6985, fixed: true}
  Mill: {east: 5415, north: 7240, fixed: true}
  Gate: {east: 5060, north: 7130}
  Crane: {east: 5150, north: 7215}
  Office: {east: 5035, north: 7290}
  Yard: {east: 5265, north: 7120}
  Silo: {east: 5235, north: 7335}

stations:
  Bridge:
    directions: [Church, Gate, Yard]
    distances: [Gate, Yard]
  Mill:
    directions: [Church, Silo, Crane, Yard]
    distances: [Silo, Crane, Yard]
  Gate:
    directions: [Bridge, Church, Office, Crane, Yard]
    distances: [Office, Crane, Yard]
  Crane:
    directions: [Gate, Office, Silo, Mill, Yard]
    distances: [Office, Silo, Yard]
  Office:
    directions: [Church, Silo, Crane, Gate]
    distances: [Silo]
  Yard:
    directions: [Bridge, Gate, Crane, Silo, Mill]
    distances: [Silo]

derive:
  - side: [Gate, Silo]
  - side: [Office, Yard]
