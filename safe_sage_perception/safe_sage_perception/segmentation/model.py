"""The only code that touches Ultralytics."""

import os
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from safe_sage_core.limits import MAX_TRACKS
from safe_sage_core.types import Array


class Model:
    """An instance segmentation model, loaded and warmed. `names` maps class numbers to names."""

    def __init__(self, path: str | Path) -> None:
        os.environ["YOLO_AUTOINSTALL"] = "false"
        from ultralytics import YOLO

        self._yolo: Any = YOLO(str(path), task="segment")
        self.names: dict[int, str] = dict(self._yolo.names)

    def masks(
        self, rgb: Array, labels: dict[int, str], confidence: float
    ) -> list[tuple[str, float, Array]]:
        """Each instance's class name, confidence, and boolean mask at the image's size."""
        (result,) = self._yolo.predict(
            cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR),
            classes=list(labels),
            conf=confidence,
            max_det=MAX_TRACKS,
            retina_masks=True,
            verbose=False,
        )
        if result.masks is None:
            return []
        return [
            (labels[int(number)], float(score), np.asarray(mask.cpu()) > 0.5)
            for number, score, mask in zip(
                result.boxes.cls, result.boxes.conf, result.masks.data, strict=True
            )
        ]
