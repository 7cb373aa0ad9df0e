"""Choosing the side on which to pass."""

from safe_sage_core.config.section import Section, setting


class SidesConfig(Section):
    """Which way round each track."""

    per_track: bool = setting(
        True,
        "Overtake on the other side, cross behind, and give up a side that has no room. "
        "Off: always the class's pass_side.",
    )
    movers_are_people: bool = setting(
        True, "Give whatever moves and has no label yet the values of the person class."
    )
