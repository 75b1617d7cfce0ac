"""Builds the wheel and the stand-alone fpt archive of any platform, on any machine with the .NET SDK."""

import argparse
import shutil
import tarfile
import tempfile
from pathlib import Path

import engine_build
import wheel_backend
from engine_build import PLATFORMS, ROOT


def build(runtime: str, folder: Path) -> list[Path]:
    name = f"fpt-{wheel_backend.VERSION}-{runtime}"
    with tempfile.TemporaryDirectory() as scratch:
        engine = Path(scratch) / name
        engine_build.publish(PLATFORMS[runtime], engine)
        wheel = folder / wheel_backend.write_platform_wheel(str(folder), PLATFORMS[runtime].tag, engine)
        shutil.copy(ROOT / "LICENSE", engine)
        if runtime.startswith("win"):
            return [wheel, Path(shutil.make_archive(str(folder / name), "zip", scratch, name))]
        with tarfile.open(folder / f"{name}.tar.gz", "w:gz", compresslevel=6) as archive:
            archive.add(engine, name, filter=_with_modes)
        return [wheel, folder / f"{name}.tar.gz"]


def _with_modes(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    """The modes and owners on the building machine mean nothing elsewhere, and Windows has none."""
    entry.mode = 0o755 if entry.isdir() or Path(entry.name).name in engine_build.PROGRAMS else 0o644
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/build-wheel", description=__doc__)
    parser.add_argument("platforms", nargs="+", choices=[*PLATFORMS, "all"])
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder (default: dist)")
    arguments = parser.parse_args()
    if not engine_build.has_sdk():
        raise SystemExit("error: building the engine needs the .NET 10 SDK, and there is none on the PATH.")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for runtime in PLATFORMS if "all" in arguments.platforms else arguments.platforms:
        print(*build(runtime, arguments.out.resolve()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
