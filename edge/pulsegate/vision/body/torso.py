"""Finds a person's shoulders and chest again without their face, by how they looked while it was in view.

Each block of the chest's grid is compared with a template by the normalised correlation of its gradients, which a lamp
does not change. Lucas-Kanade alignment over the blocks that match follows the body's shift, roll and size.
"""

import cmath
import math
from typing import NamedTuple

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.chest import BLOCK, BODY, CELL, PARTS, PLACES, Blocks, read_cells

_NOISE = 0.002  # squared gradients in a block: four times a webcam's noise on dark clothes. A block under it is bare
_FULL_TEXTURE = 0.05  # as in the chest's own alignment, so that no single edge decides
_MATCH, _CLOSE_MATCH = 0.7, 0.8  # correlations: for a block to be measured, and to be learnt anew
_SAME_LEVEL = 0.3  # in log luma; a lamp to one side moves a bare block's level by less, against the other blocks'
_MIN_SHARE = 0.25  # of the body's texture, and of its middle; a cover may take the rest. Strangers match by half of it
_BARE_WEIGHT = 0.25  # of a bare block in the middle's share; a textured one has 1 more
_MIN_TEXTURE = 2.0  # in blocks; with less, a body cannot be told from a wall
_MAX_TRAVEL, _MAX_TURN_DEG = 0.6, 30.0  # from where it was learnt, in face widths; a body that goes further is leaving
_OUTER_PULL = 0.3  # of a middle block's in the alignment, because the outer ones may hold background
_DAMPING, _ITERATIONS, _SETTLED_CELLS = 0.02, 4, 0.1
_JUMPS = tuple(cmath.rect(2.5 * CELL, turn * math.pi / 3) for turn in range(6))  # the alignment reaches 1.5 cells
_PLACES = PLACES[BODY]
_MIDDLE = (abs(_PLACES.real) < 0.66) & (_PLACES.imag > 0.66)  # below the chin, where even a slight body hides the room
_VALUE, _ACROSS, _DOWN = range(3)


class _View(NamedTuple):
    """The body's blocks. One that is outside the picture has no level."""

    patterns: Floats
    """For each block, its smoothed cells and their two gradients, each less its mean."""
    levels: Floats

    @classmethod
    def of(cls, cells: Floats) -> "_View":
        gradients = (cv2.Sobel(cells, -1, across, 1 - across, scale=1 / 8) for across in (1, 0))
        layers = np.array([cv2.GaussianBlur(cells, (3, 3), 0), *gradients])[:, 1:-1, 1:-1]
        by_block = layers.reshape(3, len(PARTS), BLOCK, -1, BLOCK).transpose(1, 3, 0, 2, 4)
        blocks = by_block[BODY].reshape(-1, 3, BLOCK * BLOCK)
        means = blocks.mean(axis=2, keepdims=True)
        patterns = blocks - means
        patterns[np.isnan(patterns)] = 0
        return cls(patterns, means[:, _VALUE, 0])

    def product(self, other: "_View") -> Floats:
        return np.asarray(np.einsum("bgc,bgc->b", self.patterns[:, _ACROSS:], other.patterns[:, _ACROSS:]))


class Match(NamedTuple):
    """Where a torso is in one picture, and how much of it shows."""

    box: Box
    """Where its face would be."""
    share: float
    blocks: Blocks
    """Those of the chest's grid that show it."""


class Torso:
    """A template of the shoulders and the chest below the face at `box`, from the `cells` of the chest's grid there."""

    def __init__(self, box: Box, cells: Floats) -> None:
        self._home, self._last, self._template = box, box, _View.of(cells)

    def find(self, luma: Plane, near: Box | None = None) -> Match | None:
        """Return where the torso is, if enough of it is at its last place or `near` another, and has not gone far."""
        near = near or self._last
        for jump in (0j, *_JUMPS):
            box, view = self._align(luma, near.moved(jump.real * near.size, jump.imag * near.size))
            matching, share = self._compare(view)
            turn_deg = box.turned(-self._home.angle_deg).angle_deg
            if share >= _MIN_SHARE and self._home.mismatch(box) < _MAX_TRAVEL and abs(turn_deg) < _MAX_TURN_DEG:
                self._last, blocks = box, np.zeros_like(BODY)
                blocks[BODY] = matching
                return Match(box, share, blocks)
        return None

    def renew(self, luma: Plane, match: Match) -> None:
        """Keep up with folds and daylight. Only blocks that match closely are learnt, so a cover never is."""
        view = _View.of(read_cells(luma, match.box))
        close = match.blocks[BODY] & (self._correlations(view) > _CLOSE_MATCH)
        if close.any():
            self._template.levels[:] += np.median((view.levels - self._template.levels)[close])
            self._template.patterns[close], self._template.levels[close] = view.patterns[close], view.levels[close]

    def _correlations(self, view: _View) -> Floats:
        """Return each block's correlation with the template. Two bare blocks have 1, and one outside the picture 0."""
        old = self._template
        correlations = (old.product(view) + _NOISE) / np.sqrt(
            (old.product(old) + _NOISE) * (view.product(view) + _NOISE)
        )
        return np.where(np.isnan(view.levels - old.levels), 0.0, correlations)

    def _compare(self, view: _View) -> tuple[Blocks, float]:
        """Return which blocks match, and the smaller of their shares of the body's texture and of its middle."""
        old, matching = self._template, self._correlations(view) > _MATCH
        energies = old.product(old)
        texture = energies**2 / (energies**2 + _NOISE**2)
        if texture @ matching < _MIN_TEXTURE:
            return matching, 0.0
        steps = view.levels - old.levels
        light = np.average(steps[matching], weights=texture[matching])
        matching &= (energies > 4 * _NOISE) | (abs(steps - light) < _SAME_LEVEL)
        # The outer blocks also hold background, which stays when the person goes. So the middle must match too.
        middle = (texture + _BARE_WEIGHT) * (_MIDDLE & ~np.isnan(old.levels))
        return matching, min(float(weights @ matching / (weights.sum() or 1)) for weights in (texture, middle))

    def _align(self, luma: Plane, box: Box) -> tuple[Box, _View]:
        view = _View.of(read_cells(luma, box))
        for _ in range(_ITERATIONS):
            right, down, growth, roll = step = self._step(view)
            if abs(step).max() < _SETTLED_CELLS:
                break
            centre, span = box.pose
            centre, span = centre + span * CELL * complex(right, down), span * (1 + CELL * complex(growth, roll))
            box = Box(centre.real, centre.imag, abs(span), math.degrees(cmath.phase(span)))
            view = _View.of(read_cells(luma, box))
        return box, view

    def _step(self, view: _View) -> Floats:
        """Return the least-squares shift, growth and roll of the body, in cells. Blocks that differ count little."""
        old = self._template
        _, across, down = ((old.patterns + view.patterns) / 2).transpose(1, 0, 2)
        x, y = _PLACES.real[:, None], _PLACES.imag[:, None]
        slopes = np.array([across, down, across * x + down * y, down * x - across * y])
        weights = self._correlations(view).clip(0) ** 2 * np.where(_MIDDLE, 1, _OUTER_PULL)
        weights /= old.product(old) + view.product(view) + _FULL_TEXTURE
        weighted, residuals = (slopes * weights[:, None]).reshape(4, -1), (old.patterns - view.patterns)[:, _VALUE]
        normal = weighted @ slopes.reshape(4, -1).T + _DAMPING * np.diag([1, 1, 4, 4])
        return np.asarray(np.linalg.solve(normal, weighted @ residuals.ravel()).clip(-1.5, 1.5))
