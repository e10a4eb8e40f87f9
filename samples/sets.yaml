# A simulated net observed in incomplete sets (solve, weights)
title: Three sets a station, two of them incomplete
sigma:
  direction: 1
surface: {radius: 6383000}
stations:
  A:
    sets:
      - directions:
          B: 313 19 13.1680
          C: 349 39 48.1006
          D: 25 45 13.6582
          E: 58 56 59.4869
      - directions:
          C: 226 07 48.9633
          D: 262 13 13.9646
          E: 295 25 01.2740
      - directions:
          B: 202 37 32.2735
          D: 275 03 32.7256
          E: 308 15 16.7225
  B:
    sets:
      - directions:
          A: 98 44 15.6066
          C: 350 07 37.2652
          D: 25 42 57.2219
          E: 58 57 57.4644
      - directions:
          A: 258 38 49.7131
          D: 185 37 30.3809
          E: 218 52 30.8036
      - directions:
          A: 289 23 55.6864
          C: 180 47 17.9966
          E: 249 37 37.8950
  C:
    sets:
      - directions:
          A: 169 42 47.6928
          B: 204 45 36.2336
          D: 95 50 48.5787
          E: 129 37 25.0166
      - directions:
          A: 330 17 09.1598
          B: 5 19 57.6648
          E: 290 11 45.6777
      - directions:
          A: 348 10 07.4262
          B: 23 12 53.3777
          D: 274 18 06.9654
  D:
    sets:
      - directions:
          A: 52 57 57.6960
          B: 87 30 38.7603
          C: 123 00 37.2427
          E: 13 18 02.6258
      - directions:
          A: 188 35 16.2494
          B: 223 07 57.6931
          C: 258 37 51.8585
      - directions:
          B: 196 10 02.1650
          C: 231 39 55.8976
          E: 121 57 23.0590
  E:
    sets:
      - directions:
          A: 181 47 44.3163
          B: 216 23 42.1658
          C: 252 25 09.6168
          D: 288 55 59.6472
      - directions:
          B: 55 04 31.2972
          C: 91 06 03.0349
          D: 127 36 53.4279
      - directions:
          A: 183 59 09.5834
          C: 254 36 37.1493
          D: 291 07 28.2535
baselines:
  - {from: A, to: B, length: 16969.9547}
derive:
  - side: [D, E]
  - side: [A, E]
