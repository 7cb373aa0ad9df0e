"""Contacts, clearance, passing side and trip time among people and in clutter.

`suites` draws the episodes, `benchmark` runs and scores one, and `report` holds the targets.

ORCA's settings are the best of a grid on seed 0, among those that fit the doorway: horizons of 1 to
25 s and margins of 0.05 to 0.5 m on the recorded crowds, and static horizons of 0.5 to 4 s and five
radii on BARN. There it arrived untouched in 91% of 100 crossings and 87% of 30 BARN worlds. That is
more than on other seeds, since the best of a grid is partly luck.
"""
