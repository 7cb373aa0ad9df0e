version: 1
description: >-
  The paper's U, 1.1 m wide. A person walks in and stops 2.5 m from its end, which shuts the robot
  in. The operator asks for nothing, so only the profiles paper and baseline give way.
duration: 16
walls:
  - points: [[5, 0.6], [-0.05, 0.6], [-0.05, -0.6], [5, -0.6]]
people:
  - {path: [[6, 0], [2.75, 0]], speed: 0.4, facing: 3.1416, shape: cylinder}
robot:
  start: [2.2, 0, 0]
