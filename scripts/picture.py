#!/usr/bin/env python3
"""Draws the README's picture from a real terminal: a listing that is stopped and then resumed.

Needs tmux, and stablemate and gringo on PATH.
"""

import html
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = "stablemate queens.lp -c n=16 -o boards.zst --checkpoint boards.ckpt"
COLUMNS = 104
# The dimensions of the picture's layout, in pixels.
CELL_WIDTH, LINE_HEIGHT, MARGIN = 7.8, 19, 14


def record() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "benches" / "encodings" / "queens.lp", folder)

        def tmux(*arguments: str) -> str:
            return subprocess.check_output(["tmux", "-S", f"{folder}/socket", *arguments], text=True)

        tmux("new", "-d", "-c", folder, "-x", str(COLUMNS), "-y", "40", "env PS1='$ ' bash --norc")
        try:
            for keys, seconds in (([COMMAND, "Enter"], 5), (["C-c"], 1), ([COMMAND, "Enter"], 5)):
                tmux("send", *keys)
                time.sleep(seconds)
            return tmux("capture-pane", "-p").rstrip().splitlines()
        finally:
            tmux("kill-server")
            # Give the run time to save its checkpoint before the folder is deleted.
            time.sleep(1)


def draw(lines: list[str]) -> str:
    width, height = COLUMNS * CELL_WIDTH + 2 * MARGIN, len(lines) * LINE_HEIGHT + 2 * MARGIN
    colours = {"$": "#ffffff", "[": "#7ee787"}
    rows = (
        f'<text x="{MARGIN}" y="{MARGIN + (row + 0.75) * LINE_HEIGHT:.0f}" xml:space="preserve"'
        f' fill="{colours.get(line[:1], "#aab4bf")}">{html.escape(line)}</text>\n'
        for row, line in enumerate(lines)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height}"'
        ' font-family="Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="13">\n'
        f'<rect width="100%" height="100%" rx="6" fill="#161b22"/>\n{"".join(rows)}</svg>\n'
    )


if __name__ == "__main__":
    (ROOT / "docs" / "run.svg").write_text(draw(record()))
