"""attitude_viewer: markers for rviz, which has no display of its own for a bare orientation."""

import math

from geometry_msgs.msg import Point, Vector3
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Float64
from visualization_msgs.msg import Marker, MarkerArray

from attitude_estimation._algebra.matrix import IDENTITY
from attitude_estimation._algebra.quaternion import NO_ROTATION, Quaternion
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._declarations import Declaration
from attitude_estimation._ros import parameters
from attitude_estimation._ros.matching import Stream, latest_error

PARAMETERS = {"rate": Declaration(30.0, "Displays per second.", "Hz", 0.1, 240.0)}

_WHITE = (1.0, 1.0, 1.0)


class ViewerNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_viewer")
        rate = parameters.declare(self, PARAMETERS, read_only=True)["rate"]
        self._estimate, self._truth = Stream(self, "attitude"), Stream(self, "ground_truth")
        self._markers = self.create_publisher(MarkerArray, "attitude/markers", 10)
        self._error = self.create_publisher(Float64, "attitude/error", 10)
        self._shown: object = None
        self.create_timer(1.0 / rate, self._display, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _display(self) -> None:
        if not self._estimate.recent or self._estimate.recent[-1] is self._shown:
            return
        self._shown = self._estimate.recent[-1]
        matched = latest_error(self._estimate, self._truth)
        if matched:
            self._error.publish(Float64(data=matched[1]))
        if self._markers.get_subscription_count():
            markers = self._body() + self._comparison(matched[1] if matched else None)
            self._markers.publish(MarkerArray(markers=markers))

    def _body(self) -> list[Marker]:
        q = self._estimate.recent[-1][1]
        markers = [self._marker("estimate", Marker.CUBE, q, (0.8, 0.5, 0.15), (0.9, 0.6, 0.1), 1.0)]
        for index, axis in enumerate(IDENTITY):  # red, green and blue
            arrow = self._marker("axes", Marker.ARROW, q, (0.03, 0.07, 0.1), axis, 1.0)
            arrow.id, arrow.points = index, [Point(), Point(x=axis[0], y=axis[1], z=axis[2])]
            markers.append(arrow)
        return markers

    def _comparison(self, error: float | None) -> list[Marker]:
        q = NO_ROTATION if error is None else self._truth.recent[-1][1]
        ghost = self._marker("truth", Marker.CUBE, q, (0.84, 0.54, 0.19), _WHITE, 0.3)
        text = self._marker(
            "error", Marker.TEXT_VIEW_FACING, NO_ROTATION, (0.0, 0.0, 0.15), _WHITE, 1.0
        )
        text.pose.position.z = 1.25
        if error is None:
            ghost.action = text.action = Marker.DELETE
        else:
            text.text = f"error {math.degrees(error):.1f} deg"
        return [ghost, text]

    def _marker(
        self, name: str, kind: int, q: Quaternion, size: Vector, colour: Vector, opacity: float
    ) -> Marker:
        marker = Marker(ns=name, type=kind, scale=Vector3(x=size[0], y=size[1], z=size[2]))
        marker.header.frame_id = self._estimate.frame
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)
        orientation = marker.pose.orientation
        orientation.x, orientation.y, orientation.z, orientation.w = q
        return marker
