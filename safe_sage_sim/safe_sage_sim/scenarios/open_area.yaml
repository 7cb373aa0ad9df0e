version: 1
description: >-
  The paper's open area, with trees, a bench and passers-by who never give way. Every sensor is
  noisy: dust, lost returns, a camera that misses a third of what it sees, and shaky odometry.
duration: 40
posts:
  - {at: [3.5, 2.2], radius: 0.2, height: 3}
  - {at: [7.5, -0.3], radius: 0.15, height: 3}
  - {at: [11, 2.5], radius: 0.25, height: 3}
boxes:
  - {at: [11, -2.2], length: 1.8, width: 0.5, height: 0.45}
people:
  - {path: [[4.2, -5.5], [5, 20]], speed: 1.0}
  - {path: [[22, 0.5], [-10, 0.9]], speed: 0.9}
  - {path: [[12.6, -0.9]], facing: 3.1}
  - {path: [[9.5, 7.5], [9, -20]], speed: 0.6}
robot:
  sway: 0.05
operator:
  goal: [15, 0]
lidar: {noise: 0.04, dropout: 0.3, ghosts: 0.0005, tilt_error: 0.008}
camera: {misses: 0.33, noise: 0.03}
odometry: {noise: 0.004}
