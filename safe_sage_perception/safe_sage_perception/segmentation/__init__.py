"""From camera frames to labelled points."""
