"""Running the layer on a recording, with no ROS installed."""

from safe_sage.replay.options import ReplayOptions
from safe_sage.replay.run import Replayed, replay_bag

__all__ = ["ReplayOptions", "Replayed", "replay_bag"]
