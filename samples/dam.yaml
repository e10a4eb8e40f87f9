# A simulated 3D net from two free stations, in gon, with a GNSS vector (solve)
title: Dam crest
units: {angle: gon}
surface: {radius: 6381000}
refraction: 0.13
sigma: {direction: 0.3 mgon, zenith: 0.5 mgon, slope: 1 mm + 1.5 ppm}

points:
  P1: {east: 1000.000, north: 2000.000, height: 50.120, fixed: true}
  P2: {east: 1182.406, north: 2011.733, height: 52.875, fixed: true}

stations:
  S1:
    instrument_height: 1.612
    directions:
      P1: 305.7359
      P2: 209.7001
      S2: 169.2727
      Dam1: 91.0840
      Dam2: 114.0697
      Dam3: 133.7178
    slopes:
      P1: {value: 97.7150, target_height: 1.5}
      P2: {value: 160.7332, target_height: 1.5}
      S2: {value: 99.5964, target_height: 1.5}
      Dam1: {value: 85.7028, target_height: 0.1}
      Dam2: {value: 113.8011, target_height: 0.1}
      Dam3: {value: 140.3661, target_height: 0.1}
    zeniths:
      P1: {value: 102.7978, target_height: 1.5}
      P2: {value: 100.6092, target_height: 1.5}
      S2: {value: 97.7712, target_height: 1.5}
      Dam1: {value: 88.3562, target_height: 0.1}
      Dam2: {value: 91.1955, target_height: 0.1}
      Dam3: {value: 92.9616, target_height: 0.1}
  S2:
    instrument_height: 1.548
    directions:
      P1: 235.5212
      P2: 147.6312
      Dam1: 320.3960
      Dam2: 347.8396
      Dam3: 382.7881
    slopes:
      P1: {value: 173.2930, target_height: 1.5}
      P2: {value: 100.0374, target_height: 1.5}
      Dam1: {value: 107.3247, target_height: 0.1}
      Dam2: {value: 90.7822, target_height: 0.1}
      Dam3: {value: 77.2062, target_height: 0.1}
    zeniths:
      P1: {value: 102.8775, target_height: 1.5}
      P2: {value: 103.2306, target_height: 1.5}
      Dam1: {value: 92.8360, target_height: 0.1}
      Dam2: {value: 91.4532, target_height: 0.1}
      Dam3: {value: 90.1048, target_height: 0.1}

vectors:
  - {from: P1, to: Dam2, east: 101.698, north: 183.596, height: 21.375, sigma: 5 mm}

derive:
  - side: [Dam1, Dam3]
  - height_difference: [Dam1, Dam3]
