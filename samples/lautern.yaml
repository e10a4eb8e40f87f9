# A programme of incomplete sets at one station (weights)
title: Station Lautern (Jordan 1895, section 82)
station: Lautern
sets:
  - {count: 18, targets: [Sternberg, Paulinen, Schippenbeil, Rössel]}
  - {count: 6, targets: [Sternberg, Rössel]}
  - {count: 6, targets: [Paulinen, Schippenbeil, Rössel]}
