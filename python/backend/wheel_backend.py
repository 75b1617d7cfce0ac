"""Builds the wheel (PEP 517, PEP 660): the Python sources plus a self-contained engine from `dotnet publish`.

It needs the standard library alone, so pip can build from a checkout on a cluster with no package index.
"""

import base64
import hashlib
import io
import os
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import engine_build
from engine_build import ROOT

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

SOURCES = ROOT / "python" / "src"
PROJECT = tomllib.loads((ROOT / "python" / "pyproject.toml").read_text("utf-8"))["project"]
VERSION = re.findall("<Version>(.+)</Version>", (ROOT / "Directory.Build.props").read_text("utf-8"))[0]
STEM = f"{PROJECT['name']}-{VERSION}"
GENERATED = {"bin", "obj", "dist", "__pycache__", ".mypy_cache", ".pytest_cache"}


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    if os.environ.get("FIRSTPASSAGE_ENGINE") == "none":
        return _write_wheel(wheel_directory, "any", _sources(), {})
    if not engine_build.has_sdk():
        _require_other_engine("There is no .NET 10 SDK here to build the engine with")
        return _write_wheel(wheel_directory, "any", _sources(), {})
    with tempfile.TemporaryDirectory() as folder:
        platform = engine_build.this_platform()
        engine_build.publish(platform, Path(folder))
        return write_platform_wheel(wheel_directory, platform.tag, Path(folder))


def build_editable(wheel_directory: str, config_settings: object = None,
                   metadata_directory: object = None) -> str:
    if os.environ.get("FIRSTPASSAGE_ENGINE") != "none":
        _require_other_engine("An editable install carries no engine")
    return _write_wheel(wheel_directory, "any", {}, {"firstpassage.pth": f"{SOURCES}\n"})


def write_platform_wheel(folder: str, tag: str, engine: Path) -> str:
    """The wheel of the Python sources and a published engine."""
    files = {f"firstpassage/engine/{path.relative_to(engine).as_posix()}": path for path in _files(engine)}
    script = "[console_scripts]\nfpt = firstpassage._engine:main\n"
    return _write_wheel(folder, tag, {**_sources(), **files}, {f"{STEM}.dist-info/entry_points.txt": script})


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    folder = Path(metadata_directory) / f"{STEM}.dist-info"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "METADATA").write_text(_metadata(), "utf-8")
    return folder.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """An archive of the part of the repository that the wheel is built from."""
    patterns = ["Directory.*", "global.json", ".editorconfig", "pyproject.toml", "LICENSE", "README.md",
                "docs/python.md"]
    paths = [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]
    with tarfile.open(Path(sdist_directory) / f"{STEM}.tar.gz", "w:gz") as archive:
        for path in [*paths, *_files(ROOT / "src"), *_files(ROOT / "python")]:
            archive.add(path, f"{STEM}/{path.relative_to(ROOT).as_posix()}")
        metadata = _metadata().encode()
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(metadata)
        archive.addfile(entry, io.BytesIO(metadata))
    return f"{STEM}.tar.gz"


def _require_other_engine(reason: str) -> None:
    if shutil.which(os.environ.get("FPT") or "fpt") is None:
        raise SystemExit(
            f"error: firstpassage would have no engine. {reason}, and there is no fpt on the PATH or in "
            "$FPT.\nInstall the release's wheel for your platform, which needs no .NET; or install the .NET "
            "10 SDK, or fpt, and try again.\nTo supply fpt later, set FIRSTPASSAGE_ENGINE=none.")


def _sources() -> dict[str, Path]:
    return {path.relative_to(SOURCES).as_posix(): path for path in _files(SOURCES)}


def _files(folder: Path) -> Iterator[Path]:
    return (path for path in sorted(folder.rglob("*"))
            if path.is_file() and GENERATED.isdisjoint(path.relative_to(folder).parts))


def _metadata() -> str:
    lines = ["Metadata-Version: 2.1", f"Name: {PROJECT['name']}", f"Version: {VERSION}",
             f"Summary: {PROJECT['description']}", f"License: {PROJECT['license']['text']}",
             f"Requires-Python: {PROJECT['requires-python']}", "Description-Content-Type: text/markdown"]
    lines += [f"Requires-Dist: {needed}" for needed in PROJECT["dependencies"]]
    for extra, packages in PROJECT["optional-dependencies"].items():
        lines.append(f"Provides-Extra: {extra}")
        lines += [f'Requires-Dist: {needed}; extra == "{extra}"' for needed in packages]
    return "\n".join([*lines, "", (ROOT / "docs" / "python.md").read_text("utf-8")])


def _write_wheel(folder: str, platform: str, files: dict[str, Path], texts: dict[str, str]) -> str:
    tag, info = f"py3-none-{platform}", f"{STEM}.dist-info"
    texts = {
        **texts,
        f"{info}/LICENSE": (ROOT / "LICENSE").read_text("utf-8"),
        f"{info}/METADATA": _metadata(),
        f"{info}/WHEEL": "Wheel-Version: 1.0\nGenerator: wheel_backend\n"
                         f"Root-Is-Purelib: {str(platform == 'any').lower()}\nTag: {tag}\n",
    }
    record = []
    with zipfile.ZipFile(Path(folder) / f"{STEM}-{tag}.whl", "w") as wheel:
        def add(name: str, content: bytes, executable: bool = False) -> None:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if executable else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
            record.append(f"{name},sha256={digest},{len(content)}\n")

        for name, path in files.items():
            add(name, path.read_bytes(), path.name in engine_build.PROGRAMS)
        for name, text in texts.items():
            add(name, text.encode())
        add(f"{info}/RECORD", "".join([*record, f"{info}/RECORD,,\n"]).encode())
    return f"{STEM}-{tag}.whl"
