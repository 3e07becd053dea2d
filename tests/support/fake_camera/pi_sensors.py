"""The official sensors' modes, as `rpicam-hello --list-cameras` prints them: size, bits, top rate, and view."""

from typing import NamedTuple


class Mode(NamedTuple):
    size: tuple[int, int]
    bit_depth: int
    fps: float
    view: tuple[int, int, int, int]


MODES = {
    "ov5647": [
        Mode((640, 480), 10, 58.92, (16, 0, 2560, 1920)),
        Mode((1296, 972), 10, 43.25, (0, 0, 2592, 1944)),
        Mode((1920, 1080), 10, 30.62, (348, 434, 1928, 1080)),
        Mode((2592, 1944), 10, 15.63, (0, 0, 2592, 1944)),
    ],
    "imx219": [
        Mode((640, 480), 10, 206.65, (1000, 752, 1280, 960)),
        Mode((1640, 1232), 10, 41.85, (0, 0, 3280, 2464)),
        Mode((1920, 1080), 10, 47.57, (680, 692, 1920, 1080)),
        Mode((3280, 2464), 10, 21.19, (0, 0, 3280, 2464)),
        Mode((640, 480), 8, 206.65, (1000, 752, 1280, 960)),
        Mode((1640, 1232), 8, 83.70, (0, 0, 3280, 2464)),
        Mode((1920, 1080), 8, 47.57, (680, 692, 1920, 1080)),
        Mode((3280, 2464), 8, 21.19, (0, 0, 3280, 2464)),
    ],
    "imx477": [
        Mode((1332, 990), 10, 120.05, (696, 528, 2664, 1980)),
        Mode((2028, 1080), 12, 50.03, (0, 440, 4056, 2160)),
        Mode((2028, 1520), 12, 40.01, (0, 0, 4056, 3040)),
        Mode((4056, 3040), 12, 10.00, (0, 0, 4056, 3040)),
    ],
    "imx708": [
        Mode((1536, 864), 10, 120.13, (768, 432, 3072, 1728)),
        Mode((2304, 1296), 10, 56.03, (0, 0, 4608, 2592)),
        Mode((4608, 2592), 10, 14.35, (0, 0, 4608, 2592)),
    ],
    "imx296": [Mode((1456, 1088), 10, 60.38, (0, 0, 1456, 1088))],
}


def nearest(modes, size, bit_depth):
    """Return the mode that a request gets: too small counts eight times as much as too large."""

    def miss(wanted, offered):
        return 2 * (wanted - offered) if wanted > offered else (offered - wanted) / 4

    def distance(mode):
        shape = 1500 * miss(size[0] / size[1], mode.size[0] / mode.size[1])
        return sum(map(miss, size, mode.size)) + shape + 500 * abs(bit_depth - mode.bit_depth)

    return min(modes, key=distance)
