version: 1
description: >-
  The paper's cafeteria: tables and chairs, people standing about, and others who walk between the
  tables and react to the robot and to each other.
duration: 50
walls:
  - points: [[-2, -4.5], [14, -4.5], [14, 4.5], [-2, 4.5], [-2, -4.5]]
posts:  # each table is a top on a stem
  - &top {at: [2.5, 2.4], radius: 0.55, bottom: 0.72, height: 0.76}
  - &stem {at: [2.5, 2.4], radius: 0.05, height: 0.72}
  - {<<: *top, at: [6, 2.4]}
  - {<<: *stem, at: [6, 2.4]}
  - {<<: *top, at: [9.5, 2.4]}
  - {<<: *stem, at: [9.5, 2.4]}
  - {<<: *top, at: [2.5, -2.4]}
  - {<<: *stem, at: [2.5, -2.4]}
  - {<<: *top, at: [6, -2.4]}
  - {<<: *stem, at: [6, -2.4]}
  - {<<: *top, at: [9.5, -2.4]}
  - {<<: *stem, at: [9.5, -2.4]}
boxes:
  - &chair {at: [2.5, 1.55], length: 0.45, width: 0.45, height: 0.85, label: chair}
  - {<<: *chair, at: [2.5, 3.25]}
  - {<<: *chair, at: [6, 1.5]}
  - {<<: *chair, at: [6, 3.25]}
  - {<<: *chair, at: [9.5, 1.55]}
  - {<<: *chair, at: [2.5, -1.5]}
  - {<<: *chair, at: [2.5, -3.25]}
  - {<<: *chair, at: [6, -1.55]}
  - {<<: *chair, at: [6, -3.25]}
  - {<<: *chair, at: [9.4, -1.2]}
people:
  - {path: [[5.6, 0.75]], facing: 0}
  - {path: [[6.4, 0.8]], facing: 3.14}
  - {path: [[11.3, -1.3]], facing: 1.57}
  - {path: [[8, -0.2], [-1, -0.3], [-1, -3.5]], speed: 1.0, reacts: true}
  - {path: [[13, 0.3], [7.5, -0.2], [-1, 0.3], [-1, 3.5]], speed: 0.8, reacts: true}
  - {path: [[4.25, 3.8], [4.25, -3.8]], speed: 0.9, start: 1.5, reacts: true}
  - {path: [[7.75, -3.8], [7.75, 3.8]], speed: 1.0, start: 6.5, reacts: true}
  - {path: [[7.75, 3.6], [7.75, 0.2], [13, 0.8], [13, 3.5]], speed: 0.6, start: 3, reacts: true}
  - {path: [[12, 3.8], [10.8, 0], [10.6, -0.2], [12.8, -3.8]], start: 12, speed: 0.9, reacts: true}
  - {path: [[0.8, -3.5], [0.8, -0.5], [4.25, -0.5], [4.25, -3]], speed: 0.7, reacts: true}
operator:
  goal: [12.5, 0]
