"""Where the patches belong on a face, and the pose of the head that they show.

A place in the picture is a complex number, x + iy in pixels. A pose is the face's centre and its `span`, whose length
is the face's width and whose angle is its tilt: a patch belongs at `centre + span * home`.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.jit import kernel, subkernel

Places: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Pose: TypeAlias = tuple[complex, complex]

_ACROSS = 8  # patches; 5 was clearly worse on moving people
_HALF_WIDTH, _HALF_HEIGHT = 0.33, 0.42  # of the oval through the outermost patches, in face widths
SIDE = 0.9 / _ACROSS
"""A patch's side, in face widths."""
_MAX_DRIFT = 0.12  # in face widths; a patch this far from its place has slid off its skin, or was carried off by a hand
_HALF_WEIGHT_DRIFT = 0.03  # a patch this far from its place counts half in the pose

_AXIS = np.linspace(-1, 1, _ACROSS)
HOMES: Places = np.array(
    [complex(_HALF_WIDTH * x, _HALF_HEIGHT * y) for y in _AXIS for x in _AXIS if x * x + y * y < 1.21]
)


@subkernel
def _square(place: complex) -> float:
    return place.real * place.real + place.imag * place.imag


@kernel
def move(places: Places, shift: complex, factor: complex, moved: Places) -> None:
    """Fill the start of `moved` with `shift + factor * places`. For each frame, numpy would cost several times more."""
    for index in range(len(places)):
        moved[index] = shift + factor * places[index]


@kernel
def fit_pose(places: Places, centre: complex, span: complex) -> Pose:
    """Return the pose that most of the patches agree on, starting from a near one."""
    for _ in range(2):
        total = spread = 0.0
        home = place = product = 0j
        for index in range(len(places)):
            weight = 1 / (_HALF_WEIGHT_DRIFT**2 * _square(span) + _square(places[index] - centre - span * HOMES[index]))
            total += weight
            home += weight * HOMES[index]
            place += weight * places[index]
            product += weight * places[index] * HOMES[index].conjugate()
            spread += weight * _square(HOMES[index])
        span = (product * total - place * home.conjugate()) * (1 / (spread * total - _square(home)))
        centre = (place - span * home) * (1 / total)
    return centre, span


@kernel
def put_back(places: Places, centre: complex, span: complex) -> bool:
    """Return the patches that have strayed to where they belong, and say whether there were any."""
    strayed = False
    for index in range(len(places)):
        belongs = centre + span * HOMES[index]
        if _square(places[index] - belongs) > _MAX_DRIFT**2 * _square(span):
            places[index], strayed = belongs, True
    return strayed
