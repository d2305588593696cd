"""Writes a motion as bags, with rosbags' own serialisers."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore


def write_bag(
    path,
    motion,
    kind="sqlite3",
    compression=None,
    imu_topics=("/imu/data_raw",),
    frames=("imu",),
    mag_topics=("/imu/mag",),
    others=None,
    covariance=0.0,
    transforms=(),
):
    """`others` maps more topics to what they hold: one sensor, in an Imu or as a vector, or all.

    `transforms` are those of /tf_static, each as its parent, its child and its quaternion.
    """
    ros1 = kind == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    fields = "std_msgs/Header Header\nstring raw\nsensor_msgs/Imu imu\n"
    store.register(get_types_from_msg(f"{fields}sensor_msgs/MagneticField mag", "my/msg/All"))
    links = "geometry_msgs/TransformStamped[] transforms"
    store.register(get_types_from_msg(links, "tf2_msgs/msg/TFMessage"))
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        plugin = rosbag2.StoragePlugin[kind.upper()]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
    if compression and ros1:
        writer.set_compression(writer.CompressionFormat[compression])
    elif compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)

    def new(name, *fields):
        package, _, name = name.partition("/")
        return store.types[f"{package}/msg/{name}"](*fields)

    def write(topic, nanoseconds, message):
        kind = message.__msgtype__
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, kind, typestore=store)
        serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
        writer.write(connections[topic], nanoseconds, serialize(message, kind))

    connections, unknown = {}, np.r_[covariance, np.zeros(8)]
    topics = dict.fromkeys(mag_topics, "mag") | (others or {}) | dict.fromkeys(imu_topics, "imu")
    with writer:
        for i, t in enumerate(motion.t):
            nanoseconds = round(t * 1e6) * 1000
            stamp = new("builtin_interfaces/Time", *divmod(nanoseconds, 10**9))
            header = new("std_msgs/Header", *[i] * ros1, stamp, frames[i % len(frames)])
            gyro, accel, mag = (
                new("geometry_msgs/Vector3", *v[i]) for v in (motion.gyro, motion.accel, motion.mag)
            )
            truth = new("geometry_msgs/Quaternion", *motion.truth[i].as_quat())
            zero = new("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
            pairs = {"imu": (gyro, accel), "gyro": (gyro, zero), "accel": (zero, accel)}
            vectors = {"gyro vector": gyro, "accel vector": accel, "mag vector": mag}
            for order, (topic, held) in enumerate(topics.items()):
                if held == "mag":
                    message = new("sensor_msgs/MagneticField", header, mag, unknown)
                elif held == "all":  # with a stamp in the outer header alone
                    never = new("builtin_interfaces/Time", 0, 0)
                    blank = new("std_msgs/Header", *[0] * ros1, never, "")
                    imu = new(
                        "sensor_msgs/Imu", blank, truth, unknown, gyro, unknown, accel, unknown
                    )
                    field = new("sensor_msgs/MagneticField", blank, mag, unknown)
                    message = new("my/All", header, "$VNYMR" * 1000 * (i % 50 == 0), imu, field)
                elif held in vectors:
                    message = new("geometry_msgs/Vector3Stamped", header, vectors[held])
                else:
                    rate, force = pairs.get(held, (zero, zero))
                    fields = truth, unknown, rate, unknown, force, unknown
                    message = new("sensor_msgs/Imu", header, *fields)
                write(topic, nanoseconds + order, message)
        for parent, child, q in transforms:
            place = new("geometry_msgs/Transform", zero, new("geometry_msgs/Quaternion", *q))
            header = new("std_msgs/Header", *[0] * ros1, stamp, parent)
            link = new("geometry_msgs/TransformStamped", header, child, place)
            write("/tf_static", nanoseconds + 99, new("tf2_msgs/TFMessage", [link]))
    return path
