"""The names that users' programs are written against, one on each line.

At a release, run this file. It prints the names that test/releases does not hold yet.
"""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
import time
from pathlib import Path

import attitude_estimation as package
from attitude_estimation._cli.main import main
from attitude_estimation._ros.launching.plans import PARAMETERS
from attitude_estimation._tracking.problems import CODES

CHECKOUT = Path(package.__file__).parents[1]
OPTIONAL_TOPICS = {"publish_debug_topics": True}


def released():
    files = (Path(__file__).parents[1] / "releases").glob("*.txt")
    return {line for file in files for line in file.read_text("utf-8").splitlines()}


def python():
    for name in package.__all__:
        yield f"python {name}"
        value = getattr(package, name)
        if callable(value):
            yield from _arguments(name, value)
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in {*dir(value), *(field.name for field in fields)} - {*dir(tuple)}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isfunction(getattr(value, member, None)):
                        yield from _arguments(f"{name}.{member}", getattr(value, member))
    yield from (f"estimator {name}" for name in package.ESTIMATORS)


def _arguments(name, function):
    """Each one's place, and how many a call must give."""
    arguments = inspect.signature(function).parameters.values()
    named = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    yield f"python {name} needs {sum(a.default is a.empty for a in named)}"
    for place, argument in enumerate(named):
        is_keyword = argument.kind == argument.KEYWORD_ONLY
        yield f"python {name}({argument.name})" + ("" if is_keyword else f" at {place}")


def parameters():
    """With the default, so that a test can see that it is still accepted."""
    for name, value in package.Tracker().parameters.items():
        yield f"parameter {name} {json.dumps(value)}"


def finding_codes():
    yield from (f"finding {code}" for code in CODES)
    for path in (CHECKOUT / "attitude_estimation").rglob("*.py"):  # the node makes its own in place
        for stem, code in re.findall(r'Finding\(\s*f?"(\{.+?\})?(\w+)"', path.read_text("utf-8")):
            yield from (f"finding {sensor}{code}" for sensor in (("imu", "mag") if stem else ("",)))


def commands():
    for script in re.findall(r'"(\w+) = \{NAME\}', (CHECKOUT / "setup.py").read_text()):
        yield f"script {script}"
    for command in re.findall(r"^    (\w+)", _help(), re.M):
        for line in re.findall(r"^  (-.*?)(?:  |$)", _help(command), re.M):
            flags = re.findall(r"(?:^|, )(-[\w-]+)", line)
            yield from (f"flag {command} {flag}" for flag in flags)
            for choices in re.findall(r"\{(.*?)\}", line):
                yield from (f"flag {command} {flags[-1]} {each}" for each in choices.split(","))


def _help(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def launch_arguments():
    """Read from the source, because ROS's wheels have no `launch`."""
    (table,) = _nodes(CHECKOUT / "attitude_estimation/_ros/launching/actions.py", "_ARGUMENTS = ")
    common = [*PARAMETERS, *(key.value for key in table.value.keys if key)]
    for file in (CHECKOUT / "launch").glob("*.launch.py"):
        own = [keyword.arg for call in _nodes(file, "describe(") for keyword in call.keywords]
        yield from (f"launch {file.name} {name}" for name in common + own)


def _nodes(path, start):
    tree = ast.parse(path.read_bytes())
    return [node for node in ast.walk(tree) if ast.unparse(node).startswith(start)]


def ros_graph(graph, is_complete):
    """The topics, services and parameters of the three running nodes."""
    from rcl_interfaces.srv import ListParameters

    names, node = set(), graph.node
    graph.start("estimator", OPTIONAL_TOPICS), graph.start("sim"), graph.start("viewer")
    nodes = "attitude_estimator", "attitude_sim", "attitude_viewer"
    for name in nodes:
        listed = graph.call(ListParameters, f"{name}/list_parameters", ListParameters.Request())
        own = set(listed.result.names) - set(package.Tracker().parameters)
        own -= {"start_type_description_service"}  # rclpy's, since Iron
        names |= {f"node {name} parameter {each.replace(graph.namespace, '')}" for each in own}
    queries = {
        "publishes": node.get_publisher_names_and_types_by_node,
        "subscribes": node.get_subscriber_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }
    expected = {(name, graph.namespace) for name in nodes}
    graph.until(lambda: expected <= set(node.get_node_names_and_namespaces()))
    deadline = time.monotonic() + 10.0
    while not is_complete(names) and time.monotonic() < deadline:
        graph.wait(0.1)
        for name in nodes:
            for verb, query in queries.items():
                for topic, (kind, *_) in query(name, graph.namespace):
                    if not kind.startswith(("rcl_interfaces", "type_description")):
                        topic = topic.removeprefix(f"{graph.namespace}/")
                        names.add(f"node {name} {verb} {topic} {kind}")
    return names


WITHOUT_ROS = python, parameters, finding_codes, commands, launch_arguments

if __name__ == "__main__":
    import rclpy
    from graph import graph_in

    from attitude_estimation._ros.processes import isolate

    isolate()
    rclpy.init()
    with tempfile.TemporaryDirectory() as folder, graph_in(Path(folder)) as graph:
        found = ros_graph(graph, lambda names: False)
    found = found.union(*(kind() for kind in WITHOUT_ROS))
    print(*sorted(found - released()), sep="\n")
