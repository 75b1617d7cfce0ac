"""A progress line on standard error that terminals and notebooks both redraw in place."""

import sys
import time

WIDTH = 20
QUIET_SECONDS = 0.5


class Progress:
    """Shows nothing for a quick job. In a log it writes a line now and then instead of redrawing."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled and sys.stderr is not None
        self._redraws = self._enabled and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._began = time.monotonic()
        self._shown_at = 0.0
        self._length = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        if self._length:
            print("\r" + " " * self._length, end="\r", file=sys.stderr, flush=True)

    def show(self, fraction: float, detail: str = "") -> None:
        elapsed = time.monotonic() - self._began
        pause = 0.1 if self._redraws else min(max(self._shown_at / 2, 1), 600)
        if not self._enabled or elapsed < QUIET_SECONDS or elapsed - self._shown_at < pause:
            return
        self._shown_at = elapsed
        left = f"  {elapsed * (1 - fraction) / fraction:.0f} s left" if fraction > 0 else ""
        line = f"[{'#' * int(WIDTH * fraction):.<{WIDTH}}] {fraction:4.0%}{left}  {detail}"
        if self._redraws:
            print("\r" + line.ljust(self._length), end="", file=sys.stderr, flush=True)
            self._length = len(line)
        else:
            print(line, file=sys.stderr, flush=True)
