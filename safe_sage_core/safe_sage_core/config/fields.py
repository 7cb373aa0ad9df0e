"""The guidance field, the safety function, and the side on which to pass."""

from typing import Literal

from safe_sage_core.config.section import Section, setting


class FieldConfig(Section):
    """The guidance field and the safety function."""

    backend: Literal["auto", "cpu", "cuda"] = setting(
        "auto",
        "Where the equations are solved. auto times the GPU and the CPU at start-up, and takes "
        "the faster.",
    )
    tolerance: float = setting(
        0.001,
        "The solver for h stops when its estimated error is this share of h's peak.",
        "",
        1e-4,
        0.05,
    )
    guidance_tolerance: float = setting(
        0.01, "The same tolerance, for the guidance field.", "", 1e-4, 0.05
    )
    tangent: Literal["band", "interface"] = setting(
        "band",
        "How the guidance field sets the passing side. band tilts it gradually round a track. "
        "interface makes it a pure tangent on one curve, as the paper does.",
        live=True,
    )
    tangent_distance: float = setting(
        0.4,
        "Width of the band, or distance of the curve (the paper's r).",
        "m",
        0.05,
        1.5,
        live=True,
    )
    tilt: float = setting(
        0.87, "Angle from the normal at the band's outer edge.", "rad", 0.0, 1.57, live=True
    )
    tangent_gain: float = setting(
        1.0,
        "Size of the pure tangent, divided by the flux (the paper's λ/b).",
        "",
        0.1,
        5.0,
        live=True,
    )
    sharpness: float = setting(
        10.0, "β of the softplus that keeps the forcing negative.", "m", 1.0, 100.0, live=True
    )
    rate_cutoff: float = setting(
        10.0, "Cut-off frequency of the low-pass filter on ∂h/∂t.", "rad/s", 0.5, 100.0, live=True
    )


class ForecastConfig(Section):
    """The fields at future times, by which the MPC steers."""

    enabled: bool = setting(True, "If false, the MPC uses only the present field.")
    size: int = setting(64, "Cells along a side of the forecast's window.", "", 16, 256)
    resolution: float = setting(0.125, "Side of a cell.", "m", 0.02, 0.5)
    period: float = setting(
        0.4, "Time between two fields of the forecast. They cover mpc.horizon.", "s", 0.1, 2.0
    )


class SidesConfig(Section):
    """Choosing the side on which to pass each track."""

    per_track: bool = setting(
        True,
        "Choose a side for each track: overtake on the other side, cross behind, and avoid a side "
        "that has no room. If false, the robot always keeps to the class's pass_side.",
    )
    movers_are_people: bool = setting(
        True, "Treat whatever moves and has no label yet as a person."
    )
