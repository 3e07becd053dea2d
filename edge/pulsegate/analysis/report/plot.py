"""A small x-y plot in SVG. The device install has no plotting library."""

import math
from html import escape

import numpy as np

from pulsegate.core.arrays import Floats

_LEFT_PX, _RIGHT_PX, _TOP_PX, _BOTTOM_PX = 52, 16, 10, 38
_STRIP_PX = 7
_X_TICK_PX, _Y_TICK_PX = 70, 36  # the least room for a label


class Plot:
    """Collects marks, each styled by a CSS class, between two axes."""

    def __init__(self, x: tuple[float, float], y: tuple[float, float], *, width_px: int, height_px: int) -> None:
        self._x_range, self._y_range = x, y
        self._width_px, self._height_px = width_px, height_px
        self._right_px, self._floor_px = width_px - _RIGHT_PX, height_px - _BOTTOM_PX
        self._under: list[str] = []
        self._marks: list[str] = []

    def band(self, start: float, end: float, style: str, label: str) -> None:
        """Shade a range of x. The label is always a tooltip, and is printed where it fits."""
        left, right = self._x_px(np.array([start, end]))
        self._under.append(
            f'<rect class="{style}" x="{left:.1f}" y="{_TOP_PX}" width="{right - left:.1f}" '
            f'height="{self._floor_px - _TOP_PX}"><title>{escape(label)}</title></rect>'
        )
        if right - left > 6.5 * len(label):
            self._marks.append(_text((left + right) / 2, _TOP_PX + 13, label, "middle"))

    def strip(self, start: float, end: float, style: str, label: str) -> None:
        """Colour a range of x along the floor, with the label as its tooltip."""
        left, right = self._x_px(np.array([start, end]))
        self._marks.append(
            f'<rect class="{style}" x="{left:.1f}" y="{self._floor_px - _STRIP_PX}" width="{right - left:.1f}" '
            f'height="{_STRIP_PX}"><title>{escape(label)}, {start:g} to {end:g} s</title></rect>'
        )

    def line(self, x: Floats, y: Floats, style: str) -> None:
        """Join the points, lifting the pen where y is NaN. A point on its own shows as a dot."""
        steps, lifted = [], True
        for across, down in zip(self._x_px(x).tolist(), self._y_px(y).tolist(), strict=True):
            if not math.isnan(down):
                steps.append(f"M{across:.1f} {down:.1f}h0" if lifted else f"L{across:.1f} {down:.1f}")
            lifted = math.isnan(down)
        self._marks.append(f'<path class="line {style}" d="{"".join(steps)}"/>')

    def dots(self, x: Floats, y: Floats, style: str) -> None:
        """Mark the points, drawing those that fall on one pixel once."""
        pixels = np.unique(np.column_stack([self._x_px(x), self._y_px(y)]).round(), axis=0)
        steps = "".join(f"M{across:.0f} {down:.0f}h0" for across, down in pixels)
        self._marks.append(f'<path class="dots {style}" d="{steps}"/>')

    def level(self, y: float, style: str, label: str, *, anchor: str) -> None:
        """Draw a horizontal line, labelled at its `start`, `middle` or `end`."""
        self.line(np.array(self._x_range), np.array([y, y]), style)
        across = {"start": _LEFT_PX + 4, "middle": (_LEFT_PX + self._right_px) / 2, "end": self._right_px - 4}[anchor]
        self._marks.append(_text(across, float(self._y_px(np.array(y))) - 5, label, anchor))

    def svg(self, title: str, x_label: str, y_label: str) -> str:
        """Return the finished picture."""
        axes = []
        for tick in _ticks(*self._x_range, (self._right_px - _LEFT_PX) / _X_TICK_PX):
            across = float(self._x_px(np.array(tick)))
            axes.append(f'<path class="grid" d="M{across:.1f} {_TOP_PX}V{self._floor_px}"/>')
            axes.append(_text(across, self._floor_px + 15, f"{tick:g}", "middle"))
        for tick in _ticks(*self._y_range, (self._floor_px - _TOP_PX) / _Y_TICK_PX):
            down = float(self._y_px(np.array(tick)))
            axes.append(f'<path class="grid" d="M{_LEFT_PX} {down:.1f}H{self._right_px}"/>')
            axes.append(_text(_LEFT_PX - 6, down + 4, f"{tick:g}", "end"))
        axes.append(_text(min(self._right_px + _LEFT_PX, 1000) / 2, self._height_px - 5, x_label, "middle"))
        axes.append(f'<g transform="rotate(-90)">{_text(-(_TOP_PX + self._floor_px) / 2, 13, y_label, "middle")}</g>')
        size = f'width="{self._width_px}" height="{self._height_px}" viewBox="0 0 {self._width_px} {self._height_px}"'
        return f'<svg {size} role="img" aria-label="{escape(title)}">{"".join(self._under + axes + self._marks)}</svg>'

    def _x_px(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self._x_range, (_LEFT_PX, self._right_px)))

    def _y_px(self, y: Floats) -> Floats:
        return np.asarray(np.interp(y, self._y_range, (self._floor_px, _TOP_PX)))


def _text(across: float, down: float, text: str, anchor: str) -> str:
    return f'<text x="{across:.1f}" y="{down:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _ticks(low: float, high: float, most: float) -> list[float]:
    """Return round values, 1, 2 or 5 times a power of ten apart."""
    least = (high - low) / most
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10 ** math.floor(math.log10(least))) >= least)
    return [round(count * step, 9) for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
