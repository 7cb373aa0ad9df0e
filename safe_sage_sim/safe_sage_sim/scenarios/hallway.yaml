version: 1
description: >-
  The paper's hallway, 3 m wide. One person walks straight at the robot and never gives way;
  another walks away from it, slowly.
duration: 40
walls:
  - points: [[-3, 1.55], [24, 1.55]]
  - points: [[-3, -1.55], [24, -1.55]]
people:
  - {path: [[9, 0], [-8, 0]], speed: 1.0}
  - {path: [[6.5, -0.7], [24, -0.7]], speed: 0.35}
operator:
  goal: [16, 0]
