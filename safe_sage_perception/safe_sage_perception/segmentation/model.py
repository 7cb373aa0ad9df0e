"""The only code that touches Ultralytics."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from safe_sage_core.errors import ConfigError
from safe_sage_core.limits import MAX_TRACKS
from safe_sage_core.types import Array

_DOWNLOADS = "https://github.com/ultralytics/assets/releases"

# Each is read on import. Offline, Ultralytics neither probes the network nor sends analytics.
# Its `sync` setting would do as well, but that is stored, and would change the user's other work.
_QUIET = {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false", "OPENVINO_TELEMETRY_OPTOUT": "1"}


class Model:
    """An instance segmentation model, loaded and warmed. `names` maps class numbers to names."""

    def __init__(self, path: str | Path) -> None:
        file = Path(path).expanduser()
        # Given a name that is not a file, Ultralytics would look for it on the network.
        if not str(path) or not file.exists():
            raise ConfigError(
                f"no model at {file.absolute()}: download yolo11n-seg.pt from {_DOWNLOADS}, "
                "or use your own, and set camera.model to its path"
            )
        yolo = _import_yolo()
        try:
            self._yolo = yolo(str(file.absolute()), task="segment")
            (blank,) = self._yolo.predict(np.zeros((480, 640, 3), np.uint8), verbose=False)
        except Exception as error:  # each of its many back ends has errors of its own
            problem = " ".join(str(error).split())[:300]
            raise ConfigError(f"cannot run the model {file}: {problem}") from error
        tasks = {self._yolo.task, getattr(self._yolo.predictor.model, "task", None) or "segment"}
        if tasks != {"segment"}:
            raise ConfigError(f"{file} gives no masks: use a segmentation model, as yolo11n-seg.pt")
        self.names: dict[int, str] = dict(blank.names)

    def masks(
        self, rgb: Array, labels: dict[int, str], confidence: float
    ) -> list[tuple[str, float, Array]]:
        """The label, confidence and image-sized boolean mask of each instance of `labels`."""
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
        found = zip(result.boxes.cls, result.boxes.conf, result.masks.data, strict=True)
        return [
            (labels[int(number)], float(score), mask.cpu().numpy() > 0.5)
            for number, score, mask in found
        ]


def _import_yolo() -> Any:
    if find_spec("ultralytics") is None:
        raise ConfigError("segmentation needs Ultralytics: pip install 'safe-sage[vision]'")
    os.environ.update(_QUIET)
    try:
        from ultralytics import YOLO
    except (ImportError, OSError) as error:
        raise ConfigError(f"Ultralytics is installed, but does not load: {error}") from error
    # The caller may have imported it first, and then it has already read the environment.
    for name, module in list(sys.modules.items()):
        if name.startswith("ultralytics."):
            values = vars(module)
            values.update({flag: False for flag in ("ONLINE", "AUTOINSTALL") if flag in values})
            if hasattr(values.get("events"), "enabled"):
                values["events"].enabled = False
    return YOLO
