"""Builds the wheel with CMake (PEP 517). It needs no package of its own, so pip needs no index."""
import base64
import hashlib
import os
import re
import stat
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

VERSION = re.findall(r"project\(scatgrid VERSION (\S+)", Path("CMakeLists.txt").read_text())[0]
NAME = f"scatgrid-{VERSION}"
PROGRAM = f"{NAME}.data/scripts/scatgrid"
METADATA = f"""Metadata-Version: 2.1
Name: scatgrid
Version: {VERSION}
Summary: Turns scattered measurements into regular grids
License: GPL-3.0-or-later
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: dask
Requires-Dist: distributed; extra == "dask"
Provides-Extra: notebook
Requires-Dist: matplotlib; extra == "notebook"
Requires-Dist: xarray; extra == "notebook"
Provides-Extra: sklearn
Requires-Dist: scikit-learn; extra == "sklearn"
"""


def _compiled_files() -> dict[str, bytes]:
    os.makedirs("build", exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="wheel-", dir="build") as build:
        for arguments in (
            ["-S", ".", "-B", build, f"-DPython3_EXECUTABLE={sys.executable}", "-DSCATGRID_PYTHON_DIR=."],
            ["--build", build, "--target", "_core", "scatgrid", "--parallel", str(os.cpu_count())],
            ["--install", build, "--component", "python", "--prefix", f"{build}/wheel"],
        ):
            subprocess.run(["cmake", *arguments], check=True)
        package = Path(build, "wheel/scatgrid").iterdir()
        return {PROGRAM: Path(build, "bin/scatgrid").read_bytes(),
                **{f"scatgrid/{path.name}": path.read_bytes() for path in package}}


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}-{re.sub(r'[-.]', '_', sysconfig.get_platform())}"
    info = f"{NAME}.dist-info"
    files = {
        **_compiled_files(),
        f"{info}/LICENSE": Path("LICENSE").read_bytes(),
        f"{info}/METADATA": METADATA.encode(),
        f"{info}/WHEEL": b"Wheel-Version: 1.0\nGenerator: scatgrid\nRoot-Is-Purelib: false\n"
        + f"Tag: {tag}\n".encode(),
        f"{info}/entry_points.txt": b"[console_scripts]\nscatgrid-dask = scatgrid.command:main\n",
    }
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},"
        f"{len(data)}"
        for name, data in files.items()
    ]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(Path(wheel_directory, f"{NAME}-{tag}.whl"), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name == PROGRAM else 0o644)) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return f"{NAME}-{tag}.whl"


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    """Spares pip a whole build just to learn the dependencies."""
    os.makedirs(Path(metadata_directory, f"{NAME}.dist-info"))
    Path(metadata_directory, f"{NAME}.dist-info/METADATA").write_text(METADATA)
    return f"{NAME}.dist-info"


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive, tempfile.NamedTemporaryFile(
        "w"
    ) as info:
        for entry in (
            "CHANGELOG.md",
            "CMakeLists.txt",
            "LICENSE",
            "README.md",
            "pyproject.toml",
            "apps",
            "cmake",
            "data",
            "docs",
            "libgrid",
            "packaging",
            "python",
            "qgis_plugin",
        ):
            archive.add(entry, f"{NAME}/{entry}")
        print(METADATA, file=info, flush=True)
        archive.add(info.name, f"{NAME}/PKG-INFO")
    return f"{NAME}.tar.gz"
