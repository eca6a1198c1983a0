"""The progress display for `progress=True`."""

from __future__ import annotations

import html
import shutil
import sys
import time
from typing import Any

REDRAW_SECONDS = 0.1
LINE_SECONDS = (1.0, 300.0)
BAR_COLUMNS = 20
# Two limits on the ratio of the upper to the lower bound on the remaining time. Up to the first, the time is
# shown as one figure; up to the second, as a range; beyond that, not at all.
SPREADS = (5, 200)


def span(seconds: float) -> str:
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48), ("days", 86_400, 730)):
        if seconds < size * most:
            return f"{max(seconds / size, 1):.0f} {unit}"
    return f"{seconds / 31_557_600:.2g} years"


def describe(share: float, models: int | None, left: tuple[float, float, float] | None) -> str:
    if models is None:
        return "done"
    found = f"{models:,}" if models < 10**15 else f"over 1e{int((models.bit_length() - 1) * 0.30102)}"
    fields = [f"{int(1000 * share) / 10:4.1f}%", f"{found} models"]
    if left and 0 < left[2] <= SPREADS[1] * left[0]:
        low, mid, high = left
        fields.append(
            f"{span(mid)} left" if high <= SPREADS[0] * low else f"{span(low)} to {span(high)} left"
        )
    return "  ".join(fields)


class Bar:
    """Progress for a log file: an occasional line, and one at the end."""

    def __init__(self) -> None:
        self.pause, self.most_pause = LINE_SECONDS
        self.due = time.monotonic() + REDRAW_SECONDS
        self.latest: tuple[float, int | None] = (0.0, 0)

    def show(
        self, share: float, models: int, left: tuple[float, float, float] | None, taken: int | None
    ) -> None:
        if taken is not None and taken < models:
            share, models = share * taken / models, taken
        self.latest = (share, models)
        if time.monotonic() >= self.due:
            self.draw(share, describe(share, models, left))
            self.due = time.monotonic() + self.pause
            self.pause = min(2 * self.pause, self.most_pause)

    def complete(self) -> None:
        """Marks the work as complete, since compiling ends without a final progress report."""
        if self.latest[0] < 1:
            self.latest = (1.0, None)

    def draw(self, share: float, text: str) -> None:
        print(f"progress: {text}", file=sys.stderr, flush=True)

    def close(self) -> None:
        share, models = self.latest
        self.draw(share, describe(share, models, None))


class TerminalBar(Bar):
    def __init__(self) -> None:
        super().__init__()
        self.pause = self.most_pause = REDRAW_SECONDS

    def draw(self, share: float, text: str) -> None:
        line = f"[{'=' * int(BAR_COLUMNS * share):{BAR_COLUMNS}}] {text}"
        print(
            f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True
        )

    def close(self) -> None:
        super().close()
        print(file=sys.stderr)


class NotebookBar(Bar):
    def __init__(self, display: Any) -> None:
        super().__init__()
        self.pause = self.most_pause = 2 * REDRAW_SECONDS
        self.handle = display({"text/plain": "starting"}, raw=True, display_id=True)

    def draw(self, share: float, text: str) -> None:
        markup = f'<progress value="{share:.4f}"></progress> {html.escape(text)}'
        self.handle.update({"text/plain": text, "text/html": markup}, raw=True)


def new_bar() -> Bar:
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return NotebookBar(ipython.display.display)
    return TerminalBar() if sys.stderr.isatty() else Bar()
