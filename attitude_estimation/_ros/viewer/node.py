"""Follows the estimate, the truth and the diagnostics, and publishes the picture."""

import posixpath
import time

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from attitude_estimation._declarations import Declaration
from attitude_estimation._ros import parameters
from attitude_estimation._ros.topics import LATCHED, tf_message
from attitude_estimation._ros.viewer import markers
from attitude_estimation._ros.viewer.legend import Legend, legend_of
from attitude_estimation._ros.viewer.matching import Stream, latest_error

PARAMETERS = {"rate": Declaration(30.0, "Displays per second.", "Hz", 0.1, 240.0)}

_SILENCE = 3.5  # s without diagnostics, after which the legend no longer holds


class ViewerNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_viewer")
        rate = parameters.declare(self, PARAMETERS, read_only=True)["rate"]
        self._estimate, self._truth = Stream(self, "attitude"), Stream(self, "ground_truth")
        self._markers = self.create_publisher(MarkerArray, "attitude/markers", 10)
        self._error = self.create_publisher(Float64, "attitude/error", 10)
        kind = tf_message()  # without it, there is no rviz here either
        self._static_tf = kind and self.create_publisher(kind, "/tf_static", LATCHED)
        self._anchored = ""
        self._shown: object = None
        self._explain(Legend(findings=()))
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self.create_timer(1.0 / rate, self._display, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        if not any(status.name.endswith(": estimator") for status in report.status):
            return
        # Ours is whichever node publishes the attitude: it may be renamed, or one of several.
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name("attitude"))
        names = {posixpath.join(each.node_namespace, each.node_name) for each in publishers}
        names.add(posixpath.join(self.get_namespace(), "attitude_estimator"))
        if statuses := [status for status in report.status if status.hardware_id in names]:
            self._explain(legend_of(statuses))

    def _explain(self, legend: Legend) -> None:
        self._legend, self._explanation = legend, markers.explanation(legend)
        self._explained_at, self._is_drawn = time.monotonic(), False

    def _display(self) -> None:
        if time.monotonic() - self._explained_at > _SILENCE:
            self._explain(Legend(frame=self._legend.frame))
        latest = self._estimate.recent[-1] if self._estimate.recent else None
        is_new, self._shown = latest is not self._shown, latest
        if self._is_drawn and not is_new:
            return
        self._is_drawn = True
        matched = latest_error(self._estimate, self._truth)
        if matched and is_new:
            self._error.publish(Float64(data=matched[1]))
        frame = self._estimate.frame or self._legend.frame
        if frame and self._markers.get_subscription_count():
            self._anchor(frame)
            self._draw(frame, matched)

    def _draw(self, frame: str, matched: tuple[float, float] | None) -> None:
        picture = markers.body(self._estimate.recent[-1][1]) if self._estimate.recent else []
        if matched:
            picture += markers.comparison(self._truth.recent[-1][1], matched[1])
        else:
            picture += markers.no_comparison()
        picture += self._explanation
        for marker in picture:
            marker.header.frame_id = frame
        self._markers.publish(MarkerArray(markers=picture))

    def _anchor(self, frame: str) -> None:
        """rviz warns of a frame that TF does not know. A new leaf under it disturbs no tree."""
        if self._static_tf and frame != self._anchored:
            leaf = posixpath.join(self.get_namespace(), "attitude_view").lstrip("/")
            transform = TransformStamped(child_frame_id=leaf)
            transform.header.frame_id = self._anchored = frame
            self._static_tf.publish(self._static_tf.msg_type(transforms=[transform]))
