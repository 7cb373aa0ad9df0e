"""A node that `ros2 lifecycle` and lifecycle managers can start and stop."""

from collections.abc import Mapping
from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from safe_sage_core.config.section import Section, setting
from safe_sage_core.ros.node import LayerNode


class Settings(Section):
    """A managed node's own parameters."""

    autostart: bool = setting(True, "Configure and activate itself. Off: wait for a manager.")


class ManagedNode(LifecycleNodeMixin, LayerNode):
    """It is set up whole at start-up, so the transitions change nothing but `active`.

    If it was last asked not to be active, it is not active after a respawn either.
    """

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        LayerNode.__init__(self, name, values, Settings)
        LifecycleNodeMixin.__init__(self)
        self.active = False
        # rclpy raises on a transition that the present state lacks, and then never answers.
        self._change_state = self._service_change_state.callback
        self._service_change_state.callback = self._change_state_or_refuse

    def start_if_asked(self) -> None:
        """Call this once the node is whole."""
        if self.settings.autostart:
            self.trigger_configure()
            self.trigger_activate()
        if self._tuning:
            self._tuning.on_kept = self._restore

    def activity_changed(self) -> None:
        """Called once `active` has changed, before the transition is answered."""

    def on_activate(self, state: Any) -> Any:
        """Become active."""
        return self._become(True)

    def on_deactivate(self, state: Any) -> Any:
        """Become inactive. So it does on a shutdown, and after an error."""
        return self._become(False)

    on_shutdown = on_error = on_deactivate

    def _restore(self, was_active: bool) -> None:
        if self.active and not was_active:
            self.get_logger().info("staying inactive, as before the restart")
            self.trigger_deactivate()

    def _become(self, active: bool) -> Any:
        self.active = active
        self.attempt(self.get_name(), self.activity_changed)
        return TransitionCallbackReturn.SUCCESS

    def _change_state_or_refuse(self, request: Any, response: Any) -> Any:
        try:
            response = self._change_state(request, response)
        except RuntimeError as error:
            self.get_logger().warning(f"refused a lifecycle transition: {error}")
            response.success = False
        if response.success and self._tuning:
            self._tuning.keep(self.active)
        return response
