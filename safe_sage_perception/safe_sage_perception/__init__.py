"""Points, occupancy, segmentation and tracking."""
