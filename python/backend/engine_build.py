"""Publishes the engine with its own runtime for one platform, and checks that its native files suit it."""

import platform
import re
import shutil
import struct
import subprocess
import sysconfig
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ("fpt", "fpt.exe")
# The runtime and the drawing libraries, without a system's prefix and ending.
LIBRARIES = ("coreclr", "clrjit", "hostfxr", "SkiaSharp", "HarfBuzzSharp")
# Debug symbols, crash dumps, and a tracer that links to a library which manylinux does not promise.
UNWANTED = ("*.pdb", "createdump*", "libcoreclrtraceptprovider.so")
# The newest symbol versions that the tag manylinux_2_28 allows.
NEWEST_SYMBOLS = {b"GLIBC": (2, 28), b"GLIBCXX": (3, 4, 24)}


@dataclass(frozen=True)
class Platform:
    """`runtime` is .NET's name for it, or None to let the SDK choose. `tag` is the wheel's."""

    runtime: str | None
    tag: str


PLATFORMS = {runtime: Platform(runtime, tag) for runtime, tag in {
    "linux-x64": "manylinux_2_28_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "osx-arm64": "macosx_12_0_arm64",
    "osx-x64": "macosx_12_0_x86_64",
    "win-x64": "win_amd64",
}.items()}


def has_sdk() -> bool:
    """Whether there is an SDK that global.json accepts. A bare runtime, or an older SDK, is none."""
    return shutil.which("dotnet") is not None and subprocess.run(
        ["dotnet", "--version"], cwd=ROOT, capture_output=True).returncode == 0


def this_platform() -> Platform:
    """One that has no wheel in a release, such as Alpine, gets a wheel for this machine alone."""
    system = {"Linux": "linux", "Darwin": "osx", "Windows": "win"}.get(platform.system())
    machine = {"x86_64": "x64", "AMD64": "x64", "aarch64": "arm64", "arm64": "arm64"}.get(platform.machine())
    local = Platform(None, re.sub("[-.]", "_", sysconfig.get_platform()))
    if system == "linux":
        library, version = platform.libc_ver()
        if library != "glibc" or tuple(map(int, version.split(".")[:2])) < NEWEST_SYMBOLS[b"GLIBC"]:
            return local
    return PLATFORMS.get(f"{system}-{machine}", local)


def publish(target: Platform, folder: Path) -> None:
    runtime = ["-r", target.runtime] if target.runtime else []
    subprocess.run(["dotnet", "publish", "src/FirstPassage.Cli", "-c", "Release", "-o", str(folder), *runtime,
                    "--self-contained", "-v", "quiet", "--nologo", "--disable-build-servers",
                    "-p:RunAnalyzers=false"], cwd=ROOT, check=True)
    for pattern in UNWANTED:
        for path in folder.glob(pattern):
            path.unlink()
    if target.runtime and (faults := find_faults(target.runtime, folder)):
        raise SystemExit(f"error: the engine for {target.runtime} cannot be used: {'; '.join(faults)}.")


def find_faults(runtime: str, folder: Path) -> list[str]:
    """What would keep a published engine from running on that platform, as far as its files tell."""
    system = runtime.split("-")[0]
    ending = {"linux": ".so", "osx": ".dylib", "win": ".dll"}[system]
    needed = [folder / PROGRAMS[system == "win"]]
    for name in LIBRARIES:
        prefix = "" if system == "win" and not name.endswith("Sharp") else "lib"
        needed.append(folder / f"{prefix}{name}{ending}")
    faults = [f"{path.name} is missing" for path in needed if not path.is_file()]
    for path in sorted({*needed, *folder.glob("*.so"), *folder.glob("*.dylib")}):
        content = path.read_bytes() if path.is_file() else None
        if content is not None and runtime not in _runtimes_of(content):
            faults.append(f"{path.name} is for another platform")
        elif content is not None and system == "linux":
            faults += [f"{path.name} needs {symbol}" for symbol in _too_new(content)]
    return faults


def _runtimes_of(content: bytes) -> set[str]:
    """The platforms of an ELF, PE or Mach-O file, from its header."""
    def number(form: str, offset: int) -> int:
        return int(struct.unpack_from(form, content, offset)[0])

    mac = {0x01000007: "osx-x64", 0x0100000C: "osx-arm64"}
    if content.startswith(b"\x7fELF"):
        return {{0x3E: "linux-x64", 0xB7: "linux-arm64"}.get(number("<H", 18), "")}
    if content.startswith(b"MZ"):
        return {"win-x64"} if number("<H", number("<I", 0x3C) + 4) == 0x8664 else set()
    if content.startswith(b"\xcf\xfa\xed\xfe"):
        return {mac.get(number("<I", 4), "")}
    if content.startswith(b"\xca\xfe\xba\xbe"):  # Several Mach-O files in one.
        return {mac.get(number(">I", 8 + 20 * index), "") for index in range(number(">I", 4))}
    return set()


def _too_new(content: bytes) -> list[str]:
    versions = set(re.findall(rb"\0(GLIBC|GLIBCXX)_(\d+(?:\.\d+)+)(?=\0)", content))
    return sorted(f"{library.decode()} {version.decode()}" for library, version in versions
                  if tuple(map(int, version.split(b"."))) > NEWEST_SYMBOLS[library])
