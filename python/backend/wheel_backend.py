"""Builds the wheel (PEP 517, PEP 660): the Python sources plus a self-contained engine from `dotnet publish`.

It needs the standard library alone, so pip can build from a checkout on a cluster with no package index.
"""

import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ROOT / "python" / "src"
PROJECT = tomllib.loads((ROOT / "python" / "pyproject.toml").read_text("utf-8"))["project"]
VERSION = re.findall("<Version>(.+)</Version>", (ROOT / "Directory.Build.props").read_text("utf-8"))[0]
STEM = f"{PROJECT['name']}-{VERSION}"
GENERATED = {"bin", "obj", "dist", "__pycache__", ".mypy_cache", ".pytest_cache"}


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    files = {path.relative_to(SOURCES).as_posix(): path for path in _files(SOURCES)}
    if os.environ.get("FIRSTPASSAGE_ENGINE") == "none" or not _has_sdk():
        print("Building without the engine: firstpassage will use fpt from the PATH.", file=sys.stderr)
        return _write_wheel(wheel_directory, "any", files, {})
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["dotnet", "publish", "src/FirstPassage.Cli", "-c", "Release", "-o", folder,
                        "--self-contained", "-v", "quiet", "--nologo", "--disable-build-servers",
                        "-p:RunAnalyzers=false"], cwd=ROOT, check=True)
        for path in _files(Path(folder)):
            if path.suffix != ".pdb":
                files[f"firstpassage/engine/{path.relative_to(folder).as_posix()}"] = path
        script = "[console_scripts]\nfpt = firstpassage._engine:main\n"
        return _write_wheel(wheel_directory, re.sub("[-.]", "_", sysconfig.get_platform()), files,
                            {f"{STEM}.dist-info/entry_points.txt": script})


def build_editable(wheel_directory: str, config_settings: object = None,
                   metadata_directory: object = None) -> str:
    return _write_wheel(wheel_directory, "any", {}, {"firstpassage.pth": f"{SOURCES}\n"})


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


def _has_sdk() -> bool:
    return shutil.which("dotnet") is not None and bool(
        subprocess.run(["dotnet", "--list-sdks"], capture_output=True).stdout.strip())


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
            add(name, path.read_bytes(), os.access(path, os.X_OK))
        for name, text in texts.items():
            add(name, text.encode())
        add(f"{info}/RECORD", "".join([*record, f"{info}/RECORD,,\n"]).encode())
    return f"{STEM}-{tag}.whl"
