# Weigel's curve: errors in both chord and angle (fit)
title: Radius of a staked curve (Weigel 1913, table I)
unknowns: {r: 280}
equations:
  - d = 2 * r * sin(alpha)
angles: [alpha]
sigma:
  d: 0.003 * sqrt(d)
  alpha: 60
rows:
  - {alpha: 1 54 37, d: 20.00}
  - {alpha: 3 49 14, d: 39.98}
  - {alpha: 5 43 51, d: 59.91}
  - {alpha: 7 38 28, d: 79.76}
  - {alpha: 9 33 05, d: 99.56}
  - {alpha: 11 27 42, d: 119.23}
  - {alpha: 13 22 19, d: 138.76}
  - {alpha: 15 16 56, d: 158.14}
  - {alpha: 17 11 33, d: 177.35}
  - {alpha: 19 06 10, d: 196.36}
  - {alpha: 42 01 34, d: 401.68}
  - {alpha: 57 18 30, d: 504.95}
  - {alpha: 85 57 45, d: 598.51}
  - {alpha: 91 41 36, d: 599.74}
