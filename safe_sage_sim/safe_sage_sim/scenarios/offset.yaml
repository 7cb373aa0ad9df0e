version: 1
description: >-
  The paper's lateral offset. Someone stands 0.3 m to the left of the robot's way, so to keep left
  it has to go the long way round.
duration: 20
people:
  - {path: [[0, 0]], facing: 3.1416, shape: cylinder}
robot:
  start: [-3.5, -0.3, 0]
operator:
  goal: [3.5, -0.3]
