"""Operators who try to crash.

`traps` draws the worlds, `injection` the sensor faults, and `contacts` judges each contact.

A fault starts within the first 2 s, and half of those that last end within 1.5 s. A robot need not
leave a margin in a run whose fault is a reason to stop. The report's columns count:

- Seen: contacts where a ray had struck within 5 cm of the touching point, even if a fault then
  spoiled its scan.
- Steered into: contacts where, in the last second, the filter moved the touching point toward the
  thing further than the operator asked: by 1 cm, or by half of the approach.
- Driven blind: the other contacts. With `--fov`, these are no failure.
- Named right, Named wrong: runs by whether the first input that the layer blamed was the faulty
  one. Unnamed: the robot moved during the fault, and nothing was blamed.
- Resumed: runs that end with the robot free to move, of those that last 1.5 s past their fault.
"""
