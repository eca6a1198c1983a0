"""Draws the speed ratio for each program as an SVG of bars on a logarithmic axis."""

from __future__ import annotations

import itertools
import math
from html import escape

from .programs import Program
from .results import Ratio

WIDTH, LEFT, RIGHT, TOP, ROW = 820, 340, 760, 62, 17
FASTER, SLOWER, GRID = "#2166ac", "#d6604d", "#dddddd"
TICKS = [step * 10.0**power for power in range(-4, 6) for step in (1, 3)]


def draw(title: str, ratios: list[tuple[Program, Ratio]]) -> str:
    values = [1.0, *(ratio.value for _, ratio in ratios)]
    low = max((tick for tick in TICKS if tick <= min(values) / 1.3), default=min(values))
    high = min((tick for tick in TICKS if tick >= max(values)), default=max(values))

    def place(value: float) -> float:
        return LEFT + (RIGHT - LEFT) * math.log(value / low) / math.log(high / low)

    bars, y = [], TOP
    for regime, members in itertools.groupby(ratios, key=lambda pair: pair[0].regime):
        group = sorted(members, key=lambda pair: -pair[1].value)
        bars.append(text(12, y + 11, regime, 'font-weight="bold"'))
        bars.append(text(12, y + 11 + ROW, f"mean {Ratio.mean([ratio for _, ratio in group])}"))
        for program, ratio in group:
            start, end = sorted((place(1), place(ratio.value)))
            colour = FASTER if ratio.value >= 1 else SLOWER
            bars.append(box(start, y + 1, end - start, ROW - 5, colour))
            bars.append(text(LEFT - 8, y + 11, program.name, 'text-anchor="end"'))
            bars.append(text(end + 5, y + 11, str(ratio)))
            y += ROW
        y += ROW if len(group) == 1 else ROW // 2

    axis = [text(12, 24, title, 'font-size="15" font-weight="bold"')]
    for tick in (tick for tick in TICKS if low <= tick <= high):
        axis.append(box(place(tick) - 0.5, TOP - 6, 1, y - TOP + 4, "black" if tick == 1 else GRID))
        axis.append(text(place(tick), TOP - 11, f"{tick:g}\N{MULTIPLICATION SIGN}", 'text-anchor="middle"'))
    size = f'width="{WIDTH}" height="{y + 8}" viewBox="0 0 {WIDTH} {y + 8}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, box(0, 0, WIDTH, y + 8, "white"), *axis, *bars, "</svg>\n"])


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y}" {style}>{escape(content)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="{height}" fill="{colour}"/>'
