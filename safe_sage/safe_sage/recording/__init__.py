"""Recording a run of the layer, as commands.csv, summary.json and report.html."""

from safe_sage.recording.recorder import Recorder

__all__ = ["Recorder"]
