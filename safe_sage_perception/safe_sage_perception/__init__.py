"""From sensor data to a scene: occupied cells, and tracks with a label and a velocity.

- `decoding/`: clouds, laser scans and images as arrays.
- `occupancy/`: points into a grid. Start at `map.py`.
- `segmentation/`: labelled objects from a camera. Start at `segmenter.py`.
- `tracking/`: objects followed over time. Start at `tracker.py`.
- `consistency/`: odometry, scans and commands checked against each other.
"""

from typing import TYPE_CHECKING, Any

from safe_sage_core.compiling.stale_cache import discard_if_stale

if TYPE_CHECKING:
    from safe_sage_perception.segmentation.segmenter import Segmenter

__all__ = ["Segmenter"]

discard_if_stale(__file__)


def __getattr__(name: str) -> Any:
    # On first use, so that nodes without a camera do not load OpenCV.
    if name == "Segmenter":
        from safe_sage_perception.segmentation.segmenter import Segmenter

        return Segmenter
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
