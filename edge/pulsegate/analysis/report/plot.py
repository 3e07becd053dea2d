"""A small x-y plot in SVG. The device install has no plotting library.

Horizontal positions are percentages, so on a narrow screen the plot shrinks and its text keeps its size. The axes'
labels lie outside the `svg` element, in the margins that `style.css` gives it.
"""

import math
from collections.abc import Mapping
from html import escape

import numpy as np

from pulsegate.core.arrays import Floats

_STRIP_PX = 7
_X_TICK_PX, _Y_TICK_PX = 70, 36  # the least room for a label
_LETTER_PX = 6.5
# The least width of a plot on either side of the style sheet's breakpoint. Text of the class `wide` is hidden below it.
_NARROW_PX, _WIDE_PX = 220, 700


class Plot:
    """Collects marks, each styled by a CSS class. The size is that between the axes, where there is room for it."""

    def __init__(self, x: tuple[float, float], y: tuple[float, float], *, width_px: int, height_px: int) -> None:
        self._x_range, self._y_range = x, y
        self._width_px, self._height_px = width_px, height_px
        self._shapes: list[str] = []
        self._labels: list[str] = []

    def band(self, start: float, end: float, style: str, label: str) -> None:
        """Shade a range of x. The label is always a tooltip, and is printed where it fits."""
        left, right = self._x_px(np.array([start, end]))
        self._shapes.append(
            f'<rect class="{style}" x="{left:.1f}" width="{right - left:.1f}" '
            f'height="{self._height_px}"><title>{escape(label)}</title></rect>'
        )
        self._label_between(left, right, 13, label)

    def mark(self, start: float, end: float, label: str) -> None:
        """Draw an upright line at the start of a range of x, and name the range above the floor where that fits."""
        left, right = self._x_px(np.array([start, end]))
        self._shapes.append(f'<path class="mark" d="M{left:.1f} 0V{self._height_px}"/>')
        self._label_between(left, right, self._height_px - _STRIP_PX - 4, label)

    def strip(self, start: float, end: float, style: str, label: str) -> None:
        """Colour a range of x along the floor, with the label as its tooltip."""
        left, right = self._x_px(np.array([start, end]))
        self._shapes.append(
            f'<rect class="{style}" x="{left:.1f}" y="{self._height_px - _STRIP_PX}" width="{right - left:.1f}" '
            f'height="{_STRIP_PX}"><title>{escape(label)}, {start:g} to {end:g} s</title></rect>'
        )

    def line(self, x: Floats, y: Floats, style: str) -> None:
        """Join the points, lifting the pen where y is NaN. A point on its own shows as a dot."""
        steps, lifted = [], True
        for across, down in zip(self._x_px(x).tolist(), self._y_px(y).tolist(), strict=True):
            if not math.isnan(down):
                steps.append(f"M{across:.1f} {down:.1f}h0" if lifted else f"L{across:.1f} {down:.1f}")
            lifted = math.isnan(down)
        self._shapes.append(f'<path class="line {style}" d="{"".join(steps)}"/>')

    def dots(self, x: Floats, y: Floats, style: str) -> None:
        """Mark the points, drawing those that fall on one pixel once."""
        pixels = np.unique(np.column_stack([self._x_px(x), self._y_px(y)]).round(), axis=0)
        steps = "".join(f"M{across:.0f} {down:.0f}h0" for across, down in pixels)
        self._shapes.append(f'<path class="dots {style}" d="{steps}"/>')

    def level(self, y: float, style: str, label: str, *, anchor: str, below: bool = False) -> None:
        """Draw a horizontal line, labelled at its `start` or `end`."""
        self.line(np.array(self._x_range), np.array([y, y]), style)
        across, down = 4 if anchor == "start" else self._width_px - 4, float(self._y_px(np.array(y)))
        self._labels.append(self._text(across, down + (14 if below else -5), label, anchor))

    def svg(self, title: str, x_label: str, y_label: str, x_ticks: Mapping[float, str] | None = None) -> str:
        """Return the finished picture. Without `x_ticks`, round numbers label that axis."""
        width, height, grid, labels = self._width_px, self._height_px, [], []
        x_ticks = x_ticks or {tick: f"{tick:g}" for tick in _ticks(*self._x_range, width / _X_TICK_PX)}
        for index, (tick, text) in enumerate(x_ticks.items()):
            across = float(self._x_px(np.array(tick)))
            grid.append(f"M{across:.1f} 0V{height}")
            labels.append(self._text(across, height + 15, text, "middle", wide=index % 2 == 1))
        for tick in _ticks(*self._y_range, height / _Y_TICK_PX):
            down = float(self._y_px(np.array(tick)))
            grid.append(f"M0 {down:.1f}H{width}")
            labels.append(f'<text x="-6" y="{down + 4:.1f}" text-anchor="end">{tick:g}</text>')
        labels.append(self._text(min(width, 900) / 2, height + 33, x_label, "middle"))
        turned = f'transform="rotate(-90)" x="{-height / 2}" y="-39" text-anchor="middle"'
        return (
            f'<svg width="{width}" height="{height}" role="img" aria-label="{escape(title)}">'
            f'<svg viewBox="0 0 {width} {height}" preserveAspectRatio="none">'
            f'{"".join(self._shapes)}<path class="grid" d="{"".join(grid)}"/></svg>'
            f"{''.join(labels + self._labels)}<text {turned}>{escape(y_label)}</text></svg>"
        )

    def _label_between(self, left: float, right: float, down: float, label: str) -> None:
        needed_px = _LETTER_PX * len(label) * self._width_px / (right - left)
        if needed_px < _WIDE_PX:
            self._labels.append(self._text((left + right) / 2, down, label, "middle", wide=needed_px > _NARROW_PX))

    def _x_px(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self._x_range, (0, self._width_px)))

    def _y_px(self, y: Floats) -> Floats:
        return np.asarray(np.interp(y, self._y_range, (self._height_px, 0)))

    def _text(self, across: float, down: float, text: str, anchor: str, *, wide: bool = False) -> str:
        place = f'x="{across / self._width_px:.3%}" y="{down:.1f}" text-anchor="{anchor}"'
        return f'<text class="{"wide" if wide else ""}" {place}>{escape(text)}</text>'


def _ticks(low: float, high: float, most: float) -> list[float]:
    """Return round values, 1, 2 or 5 times a power of ten apart. There are at least two, or the axis has no scale."""
    least = (high - low) / most
    steps = [factor * 10 ** math.floor(math.log10(least)) for factor in (1, 2, 5, 10)]
    counts = {step: range(math.ceil(low / step), math.floor(high / step) + 1) for step in steps}
    step = min(next(step for step in steps if step >= least), max(step for step in steps if len(counts[step]) > 1))
    return [round(count * step, 9) for count in counts[step]]
