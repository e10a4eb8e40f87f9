# Simulated shots in two rounds and both faces, with a side shot (solve, check, weights)
title: Three set-ups in two faces
surface: {scale: 1}
refraction: 0.13
sigma: {direction: 1.5, zenith: 2, slope: 1 mm, centring: 0.3 mm, setup_height: 0.5 mm}
points:
  A: {east: 992.5247, north: 5013.4026, height: 90.6796, fixed: true}
  C: {east: 1145.1134, north: 5098.4524, height: 111.8893, fixed: true}
setups:
  - at: A
    instrument_height: 1.536
    target_height: 1.3
    shots:
      - {to: C, direction: 252 20 07.1, zenith: 83 09 04.7, slope: 175.9457}
      - {to: B, direction: 285 18 26.4, zenith: 89 30 42.3, slope: 118.1227}
      - {to: D, direction: 206 58 46.9, zenith: 84 24 24.4, slope: 106.0290}
      - {to: D, direction: 26 58 32.5, zenith: 275 35 13.9, slope: 106.0303}
      - {to: B, direction: 105 18 07.8, zenith: 270 28 52.2, slope: 118.1225}
      - {to: C, direction: 72 19 50.1, zenith: 276 50 37.2, slope: 175.9449}
      - {to: C, direction: 162 20 04.7, zenith: 83 09 05.5, slope: 175.9446}
      - {to: B, direction: 195 18 25.2, zenith: 89 30 48.8, slope: 118.1236}
      - {to: D, direction: 116 58 46.0, zenith: 84 24 29.1, slope: 106.0295}
      - {to: D, direction: 296 58 34.3, zenith: 275 35 09.9, slope: 106.0292}
      - {to: B, direction: 15 18 07.2, zenith: 270 28 55.7, slope: 118.1237}
      - {to: C, direction: 342 19 50.4, zenith: 276 50 31.8, slope: 175.9461}
  - at: B
    instrument_height: 1.684
    target_height: 1.3
    shots:
      - {to: A, direction: 294 19 07.1, zenith: 90 47 03.8, slope: 118.1312}
      - {to: C, direction: 40 58 11.1, zenith: 78 49 56.6, slope: 101.1486}
      - {to: D, direction: 341 11 57.7, zenith: 86 22 59.8, slope: 141.8580}
      - {to: D, direction: 161 11 40.6, zenith: 273 36 42.6, slope: 141.8593}
      - {to: C, direction: 220 57 55.5, zenith: 281 09 52.8, slope: 101.1465}
      - {to: A, direction: 114 18 49.2, zenith: 269 12 38.0, slope: 118.1300}
      - {to: A, direction: 204 19 05.2, zenith: 90 47 04.2, slope: 118.1303}
      - {to: C, direction: 310 58 10.1, zenith: 78 49 46.5, slope: 101.1472}
      - {to: D, direction: 251 11 58.2, zenith: 86 23 00.0, slope: 141.8596}
      - {to: D, direction: 71 11 44.9, zenith: 273 36 37.6, slope: 141.8597}
      - {to: C, direction: 130 57 51.1, zenith: 281 09 50.4, slope: 101.1488}
      - {to: A, direction: 24 18 51.0, zenith: 269 12 42.0, slope: 118.1312}
      - {to: E, direction: 242 38 24.1, zenith: 85 45 58.5, slope: 70.5762}
  - at: C
    instrument_height: 1.436
    target_height: 1.3
    shots:
      - {to: A, direction: 201 50 46.8, zenith: 96 57 51.2, slope: 175.9891}
      - {to: B, direction: 161 28 09.2, zenith: 101 27 03.8, slope: 101.2497}
      - {to: D, direction: 238 35 50.9, zenith: 94 54 28.1, slope: 125.9387}
      - {to: D, direction: 58 35 36.2, zenith: 265 05 07.6, slope: 125.9401}
      - {to: B, direction: 341 27 55.4, zenith: 258 32 28.4, slope: 101.2509}
      - {to: A, direction: 21 50 34.9, zenith: 263 01 48.1, slope: 175.9903}
      - {to: A, direction: 111 50 41.7, zenith: 96 57 55.0, slope: 175.9905}
      - {to: B, direction: 71 28 12.4, zenith: 101 27 10.2, slope: 101.2493}
      - {to: D, direction: 148 35 52.3, zenith: 94 54 32.5, slope: 125.9382}
      - {to: D, direction: 328 35 33.6, zenith: 265 05 06.4, slope: 125.9389}
      - {to: B, direction: 251 28 00.7, zenith: 258 32 29.5, slope: 101.2498}
      - {to: A, direction: 291 50 30.5, zenith: 263 01 52.0, slope: 175.9889}
