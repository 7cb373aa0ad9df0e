version: 1
description: >-
  The paper's U, 1.3 m wide. A person with their arms out walks in and stops 1.8 m from its end,
  which shuts the robot in. The operator asks for nothing, so only the profiles paper and baseline
  give way. There is no dead band, so that the robot rests where the filter does.
duration: 20
walls:
  - points: [[4, 0.7], [-0.05, 0.7], [-0.05, -0.7], [4, -0.7]]
people:
  - {path: [[5, 0], [2.2, 0]], speed: 0.4, facing: 3.1416, shape: cylinder, radius: 0.4}
robot:
  start: [1.6, 0, 0]
  dead_band: 0
