version: 1
description: >-
  The paper's gap, 1.6 m wide, between a standing person and an object of the same size.
  The robot crosses to the other side of the arena.
duration: 20
posts:
  - {at: [-1.05, 0], radius: 0.25, height: 1.72}
people:
  - {path: [[1.05, 0]], facing: -1.5708, shape: cylinder}
robot:
  start: [0.9, -3, 1.5708]
operator:
  goal: [0.9, 3.5]
