from pathlib import Path

from setuptools import find_packages, setup

NAME = "safe_sage_bringup"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={NAME: ["py.typed", "profiles/*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", [str(path) for path in Path("launch").glob("*.launch.py")]),
        (f"share/{NAME}/rviz", ["rviz/safe_sage.rviz"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "player = safe_sage_core.ros.entry:main",
            "unitree = safe_sage_core.ros.entry:main",
            "views = safe_sage_core.ros.entry:main",
        ]
    },
)
