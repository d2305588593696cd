"""Declares parameters to ROS from this package's own declarations."""

from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.node import Node

from attitude_estimation._declarations import Declaration


def declare(
    node: Node, declarations: Mapping[str, Declaration], read_only: bool = False
) -> dict[str, Any]:
    """Declare each parameter and return their values. A bad value raises a ValueError."""
    values = {}
    for name, declaration in declarations.items():
        # Declared loosely first, since a file may give 10 or "1e-3" for a real number.
        loose = ParameterDescriptor(dynamic_typing=True)
        given: Any = node.declare_parameter(name, declaration.default, loose).value
        node.undeclare_parameter(name)
        values[name] = declaration.parse(name, given)
        descriptor = _descriptor(declaration, read_only)
        node.declare_parameter(name, values[name], descriptor, ignore_override=True)
    return values


def _descriptor(declaration: Declaration, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declaration.description,
        additional_constraints=declaration.allowed,
        read_only=read_only,
    )
    if isinstance(declaration.default, float):
        limits = FloatingPointRange(from_value=declaration.low, to_value=declaration.high)
        descriptor.floating_point_range = [limits]
    return descriptor
