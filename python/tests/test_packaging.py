"""The wheel's backend: what it refuses, and what it says of itself."""

import struct
import sys
import zipfile

import pytest
from truth import ROOT

import firstpassage as fp

sys.path.insert(0, str(ROOT / "python" / "backend"))
import engine_build  # noqa: E402
import wheel_backend  # noqa: E402

X64, ARM64 = 0x3E, 0xB7


def elf(machine, symbol=b"GLIBC_2.17"):
    return b"\x7fELF".ljust(18, b"\0") + struct.pack("<H", machine) + b"\0" + symbol + b"\0"


@pytest.fixture
def bare_machine(tmp_path, monkeypatch):
    engine = fp.engine_path()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("FPT", raising=False)
    monkeypatch.delenv("FIRSTPASSAGE_ENGINE", raising=False)
    return engine


@pytest.mark.parametrize("build", [wheel_backend.build_wheel, wheel_backend.build_editable])
def test_an_install_that_can_get_no_engine_fails_and_says_why(build, bare_machine, tmp_path, monkeypatch):
    with pytest.raises(SystemExit, match="would have no engine.*no fpt on the PATH"):
        build(str(tmp_path))
    assert not list(tmp_path.iterdir())
    monkeypatch.setenv("FPT", bare_machine)
    assert build(str(tmp_path)) == f"firstpassage-{fp.__version__}-py3-none-any.whl"


def test_a_wheel_without_an_engine_can_be_asked_for(bare_machine, tmp_path, monkeypatch):
    monkeypatch.setenv("FIRSTPASSAGE_ENGINE", "none")
    with zipfile.ZipFile(tmp_path / wheel_backend.build_wheel(str(tmp_path))) as wheel:
        assert "firstpassage/results/densities.py" in wheel.namelist()
        metadata = wheel.read(f"firstpassage-{fp.__version__}.dist-info/METADATA").decode()
    assert 'Requires-Dist: matplotlib; extra == "all"' in metadata


def test_native_files_that_do_not_suit_the_tag_are_found(tmp_path):
    for name in ("fpt", *(f"lib{name}.so" for name in engine_build.LIBRARIES)):
        (tmp_path / name).write_bytes(elf(X64))
    assert engine_build.find_faults("linux-x64", tmp_path) == []
    (tmp_path / "libSkiaSharp.so").unlink()
    (tmp_path / "libclrjit.so").write_bytes(elf(ARM64))
    (tmp_path / "libcoreclr.so").write_bytes(elf(X64, b"GLIBC_2.34"))
    assert engine_build.find_faults("linux-x64", tmp_path) == [
        "libSkiaSharp.so is missing", "libclrjit.so is for another platform",
        "libcoreclr.so needs GLIBC 2.34"]
