# Simulated level loops between two benchmarks (solve, check)
title: Village levelling
sigma: {levelling: 1.5 mm}

points:
  BM1: {height: 102.4310, fixed: true}
  BM2: {height: 118.9052, fixed: true}

levelling:
  - {from: BM1, to: Church, value: 6.8411, length: 820}
  - {from: Church, to: BM1, value: -6.8395, length: 820}
  - {from: Church, to: School, value: 3.8162, length: 640}
  - {from: School, to: BM2, value: 5.8159, length: 910}
  - {from: BM1, to: Bridge, value: -4.2892, length: 1150}
  - {from: Bridge, to: Mill, value: 6.5232, length: 730}
  - {from: Mill, to: Bridge, value: -6.5233, length: 730}
  - {from: Mill, to: Church, value: 4.6094, length: 560}
  - {from: Mill, to: School, value: 8.4250, length: 880}
  - {from: Mill, to: BM2, value: 14.2428, length: 1420}

derive:
  - height_difference: [Bridge, School]
