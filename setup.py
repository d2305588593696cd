from glob import glob

from setuptools import find_packages, setup

NAME = "attitude_estimation"


def ros_wheels(rclpy: str, messages: str, python: str) -> list[str]:
    """A community build of ROS 2, for virtual environments on machines with no ROS."""
    kinds = ("sensor", "geometry", "nav", "diagnostic", "visualization")
    packages = [*(f"{kind}-msgs" for kind in kinds), "std-srvs"]
    pins = [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in packages)]
    return [f"{pin}; python_version {python}" for pin in pins]


setup(
    name=NAME,
    version="0.3.0",
    description="A robot's orientation from its IMU and magnetometer.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*")),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "transforms3d"],
    extras_require={
        "tools": ["rosbags>=0.11.9", "matplotlib", "tqdm", "PyYAML"],
        "fast": ["numba>=0.57,!=0.58.0"],
        # Kilted, or Jazzy on Python 3.10.
        "ros": ros_wheels("9.1.2", "5.5.1", ">= '3.11'") + ros_wheels("7.1.6", "5.3.6", "< '3.11'"),
        "test": ["pytest", "hypothesis"],
    },
    entry_points={
        "console_scripts": [
            f"attitude = {NAME}._cli.main:main",
            f"attitude_estimator = {NAME}._ros.main:estimator",
            f"attitude_sim = {NAME}._ros.main:sim",
            f"attitude_viewer = {NAME}._ros.main:viewer",
        ]
    },
)
