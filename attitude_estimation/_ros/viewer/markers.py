"""The picture in rviz, in metres. Each call replaces or deletes every marker of its part."""

import math
import re

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from attitude_estimation._algebra.matrix import IDENTITY
from attitude_estimation._algebra.quaternion import NO_ROTATION, Quaternion
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._ros.viewer.legend import Legend

_WHITE, _GREY = (1.0, 1.0, 1.0), (0.7, 0.7, 0.7)
_ORANGE, _YELLOW, _RED = (0.9, 0.6, 0.1), (1.0, 0.9, 0.2), (1.0, 0.35, 0.3)
_LINE = 0.11  # the height of text


def body(q: Quaternion) -> list[Marker]:
    """A box with its x, y and z axes in red, green and blue."""
    markers = [_marker("estimate", Marker.CUBE, q, (0.8, 0.5, 0.15), _ORANGE)]
    for index, axis in enumerate(IDENTITY):
        markers.append(_marker("axes", Marker.ARROW, q, (0.03, 0.07, 0.1), axis))
        markers[-1].id, markers[-1].points = index, [Point(), _point(axis, 0.8)]
    return markers


def comparison(truth: Quaternion, error: float) -> list[Marker]:
    ghost = _marker("truth", Marker.CUBE, truth, (0.84, 0.54, 0.19), _WHITE, opacity=0.3)
    text = f"error={math.degrees(error):.1f}deg"
    return [ghost, _text("error", text, Point(z=1.45), _WHITE)]


def no_comparison() -> list[Marker]:
    return [_gone("truth"), _gone("error")]


def explanation(legend: Legend) -> list[Marker]:
    """The estimator's name above, north and up around, and the findings below."""
    below = Point(z=-1.42 - 0.55 * _LINE * len(legend.findings))  # text is placed by its middle
    colour = _RED if legend.has_error else _YELLOW
    return [
        _text("estimator", legend.estimator, Point(z=1.62), _ORANGE, height=1.4 * _LINE),
        *_direction("north", legend.north, 1.5),
        *_direction("up", legend.up, 1.1),
        _text("findings", "\n".join(legend.findings), below, colour),
    ]


def _direction(name: str, direction: Vector | None, length: float) -> list[Marker]:
    if direction is None:
        arrow, label = _gone(name), _gone(name)
    else:
        arrow = _marker(name, Marker.ARROW, NO_ROTATION, (0.012, 0.05, 0.1), _GREY)
        arrow.points = [Point(), _point(direction, length)]
        label = _text(
            name, name, _point(direction, length + (0.1 if direction[2] else 0.25)), _GREY
        )
    label.id = 1
    return [arrow, label]


def _text(name: str, text: str, place: Point, colour: Vector, height: float = _LINE) -> Marker:
    if not text:
        return _gone(name)
    marker = _marker(name, Marker.TEXT_VIEW_FACING, NO_ROTATION, (0.0, 0.0, height), colour)
    # rviz draws a space about a metre wide, and its font has little beyond ASCII.
    marker.text, marker.pose.position = re.sub(r"[^!-~\n]", "_", text), place
    return marker


def _marker(
    name: str, kind: int, q: Quaternion, size: Vector, colour: Vector, opacity: float = 1.0
) -> Marker:
    marker = Marker(ns=name, type=kind, scale=Vector3(x=size[0], y=size[1], z=size[2]))
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)
    orientation = marker.pose.orientation
    orientation.x, orientation.y, orientation.z, orientation.w = q
    return marker


def _gone(name: str) -> Marker:
    return Marker(ns=name, action=Marker.DELETE)


def _point(direction: Vector, length: float) -> Point:
    return Point(x=length * direction[0], y=length * direction[1], z=length * direction[2])
