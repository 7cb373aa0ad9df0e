"""Colour and depth images, raw or compressed, and CameraInfo."""

import struct
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from safe_sage_core.errors import DataError
from safe_sage_core.limits import MAX_IMAGE_PIXELS
from safe_sage_core.types import Array
from safe_sage_perception.decoding.buffers import as_bytes, strided

_RGB_CHANNELS = {
    "rgb8": (3, [0, 1, 2]),
    "bgr8": (3, [2, 1, 0]),
    "rgba8": (4, [0, 1, 2]),
    "bgra8": (4, [2, 1, 0]),
    "mono8": (1, [0, 0, 0]),
    "8uc1": (1, [0, 0, 0]),
    "8uc3": (3, [2, 1, 0]),
}
_DEPTH_UNITS = {"16uc1": ("u2", 1e-3), "mono16": ("u2", 1e-3), "32fc1": ("f4", 1.0)}
_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG = b"\xff\xd8"
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_DEPTH_HEADER = struct.Struct("<iff")  # compressedDepth: a format, and depth = a/(value − b)


@dataclass(frozen=True, eq=False)
class Intrinsics:
    """A 3 × 3 pinhole `matrix`, and the size of the image that it was calibrated on."""

    matrix: Array
    width: int
    height: int

    def scaled(self, width: int, height: int) -> Array:
        """The matrix for the same view at another resolution."""
        sx, sy = width / (self.width or width), height / (self.height or height)
        # Pixel centres lie at whole numbers, so the image's edge is at −½.
        return np.array([[sx, 0, (sx - 1) / 2], [0, sy, (sy - 1) / 2], [0, 0, 1]]) @ self.matrix


def decode_image(message: Any) -> Array:
    """A sensor_msgs/Image or CompressedImage as (rows, columns, 3) uint8 RGB."""
    if hasattr(message, "format"):
        flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
        pixels = _decompress(as_bytes(message.data).tobytes(), flags)
        stored_as_rgb = "compressed rgb" in message.format
        return pixels if stored_as_rgb else cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
    channels, order = _encoding(message, _RGB_CHANNELS)
    return _pixels(message, "u1", channels).take(order, axis=2)


def decode_depth(message: Any) -> Array:
    """A depth Image or CompressedImage as (rows, columns) float32 metres; NaN where unknown."""
    with np.errstate(all="ignore"):
        if hasattr(message, "format"):
            metres = _decompress_depth(message)
        else:
            dtype, unit = _encoding(message, _DEPTH_UNITS)
            values = _pixels(message, (">" if message.is_bigendian else "<") + dtype, 1)[:, :, 0]
            metres = values.astype(np.float32) * np.float32(unit)
        metres[~((metres > 0) & (metres < np.inf))] = np.nan
    return metres


def decode_camera_info(message: Any) -> Intrinsics:
    """The pinhole model of a sensor_msgs/CameraInfo. Distortion is not undone."""
    values = message.k if hasattr(message, "k") else message.K  # ROS 1 spells it K
    return Intrinsics(checked_camera_matrix(values), int(message.width), int(message.height))


def checked_camera_matrix(values: Any) -> Array:
    """Nine numbers as a 3 × 3 pinhole matrix."""
    matrix = np.array(values, np.float64)
    if matrix.size != 9:
        raise DataError(f"a camera matrix has 9 numbers, not {matrix.size}")
    (fx, _, cx), (_, fy, cy), _ = matrix.reshape(3, 3)
    if not (min(fx, fy) >= 1 and np.all(np.abs(matrix) <= MAX_IMAGE_PIXELS)):
        raise DataError(f"the camera is not calibrated: f = {fx:g}, {fy:g} and c = {cx:g}, {cy:g}")
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])


def check_image_size(rows: int, columns: int) -> None:
    """Refuse an image that is empty or past the limit."""
    if min(rows, columns) < 1:
        raise DataError(f"the image is empty: {columns} × {rows}")
    if rows * columns > MAX_IMAGE_PIXELS:
        raise DataError(
            f"the image is {columns:,} × {rows:,}; the limit is {MAX_IMAGE_PIXELS:,} pixels"
        )


def _encoding(message: Any, known: dict[str, Any]) -> Any:
    if message.encoding.lower() not in known:
        raise DataError(
            f"cannot read the encoding {message.encoding!r:.40}: use {', '.join(known)}"
        )
    return known[message.encoding.lower()]


def _pixels(message: Any, dtype: str, channels: int) -> Array:
    rows, columns, size = int(message.height), int(message.width), np.dtype(dtype).itemsize
    check_image_size(rows, columns)
    row_bytes = columns * channels * size
    step = int(message.step) or row_bytes
    if step < row_bytes:
        raise DataError(f"step is {step}, less than a row of {row_bytes} bytes")
    shape, strides = (rows, columns, channels), (step, channels * size, size)
    return strided(as_bytes(message.data), dtype, 0, shape, strides)


def _decompress_depth(message: Any) -> Array:
    data = as_bytes(message.data).tobytes()
    start = 0 if data.startswith(_PNG) else _DEPTH_HEADER.size
    if not data.startswith(_PNG, start):
        raise DataError(f"compressed depth must be PNG; this is {message.format!r:.40}")
    values = _decompress(data[start:], cv2.IMREAD_UNCHANGED)
    if values.dtype != np.uint16 or values.ndim != 2:
        raise DataError("compressed depth must have one channel of 16 bits")
    if start and message.format.upper().startswith("32FC1"):
        _, a, b = _DEPTH_HEADER.unpack_from(data)
        return np.where(values > 0, a / (values - b), 0).astype(np.float32)
    return values.astype(np.float32) * np.float32(1e-3)


def _decompress(data: bytes, flags: int) -> Array:
    # A few kilobytes can unpack to gigabytes, so the size is read first.
    try:
        check_image_size(*_compressed_size(data))
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except (struct.error, cv2.error):
        pixels = None
    if pixels is None:
        raise DataError("the compressed image is damaged")
    return pixels


def _compressed_size(data: bytes) -> tuple[int, int]:
    if data.startswith(_PNG):
        columns, rows = struct.unpack_from(">II", data, 16)
        return rows, columns
    if not data.startswith(_JPEG):
        raise DataError("the compressed image is neither JPEG nor PNG")
    position = len(_JPEG)
    while True:
        lead, marker, length = struct.unpack_from(">BBH", data, position)
        if lead != 0xFF or marker < 0xC0 or 0xD0 <= marker <= 0xDA:
            raise DataError("the compressed image is damaged")
        if marker in _JPEG_FRAME_MARKERS:
            rows, columns = struct.unpack_from(">HH", data, position + 5)
            return rows, columns
        position += 1 if marker == 0xFF else 2 + length
