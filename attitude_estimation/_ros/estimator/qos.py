"""The qos_overrides parameters. rclpy ignores a wrong name, and crashes on a wrong value."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSPolicyKind, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions

from attitude_estimation._tracking.problems import Finding

_CHOICES = {
    "history": HistoryPolicy,
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
}
_POLICIES = ("depth", *_CHOICES)
_DEEPEST = 1_000_000


def overridable() -> QoSOverridingOptions:
    return QoSOverridingOptions([getattr(QoSPolicyKind, name.upper()) for name in _POLICIES])


def check_overrides(
    node: Node, given: Mapping[str, Any], inputs: Iterable[str], outputs: Iterable[str]
) -> list[Finding]:
    """Names the overrides that fit none of these topics. A bad value raises a ValueError."""
    known = [
        f"qos_overrides.{node.resolve_topic_name(topic)}.{entity}.{policy}"
        for entity, topics in (("subscription", inputs), ("publisher", outputs))
        for topic in topics
        for policy in _POLICIES
    ]
    found = []
    for name in sorted(given):
        if name in known:
            _check_value(name, given[name])
        elif name.startswith("qos_overrides."):
            nearest = difflib.get_close_matches(name[:200], known, n=1, cutoff=0.0)[0]
            message = f"Ignored: there is no parameter {name}; the nearest is {nearest}."
            found.append(Finding("parameter_unknown", "warn", message))
    return found


def _check_value(name: str, value: Any) -> None:
    if policy := _CHOICES.get(name.rpartition(".")[2]):
        choices = [choice.lower() for choice in policy.__members__ if choice != "UNKNOWN"]
        if not (isinstance(value, str) and value.lower() in choices):
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r:.80}")
    elif not (type(value) is int and 0 <= value <= _DEEPEST):
        raise ValueError(f"{name} must be a whole number from 0 to {_DEEPEST}, not {value!r:.80}")
