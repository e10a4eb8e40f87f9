# A height from the dip of the sea horizon (solve)
title: Height from the dip of the sea horizon
surface: {radius: 6383000}
refraction: 0.1306
stations:
  Cliff:
    sea_horizon: 90 11 44.1200
