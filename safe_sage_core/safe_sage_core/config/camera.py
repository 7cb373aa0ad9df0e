"""The camera and the segmentation model."""

from safe_sage_core.config.inputs import Sensor
from safe_sage_core.config.section import setting


class CameraConfig(Sensor):
    """The camera. A mount given by parameters is that of its body: x forward, z up."""

    image_topic: str = setting("/camera/camera/color/image_raw", "Colour image topic.")
    depth_topic: str = setting(
        "/camera/camera/aligned_depth_to_color/image_raw",
        "Depth aligned to the colour image. Empty: use the first source's cloud.",
    )
    info_topic: str = setting("/camera/camera/color/camera_info", "CameraInfo topic.")
    model: str = setting("yolo11n-seg.pt", "Any segmentation model that Ultralytics loads.")
    confidence: float = setting(0.35, "Least confidence of a detection.", "", 0.01, 1.0)
    range: float = setting(6.0, "How far its detections are trusted.", "m", 0.5, 50.0)
    timeout: float = setting(1.0, "It is lost after this long without a frame.", "s", 0.05, 30.0)
    depth_slop: float = setting(
        0.02, "Most that the stamps of colour and its depth may differ.", "s", 0.0, 1.0
    )
    cloud_slop: float = setting(
        0.12, "The same for colour and the cloud, where there is no depth.", "s", 0.0, 1.0
    )
