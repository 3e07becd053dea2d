"""Turns off Camera Module 3's own HDR. It is a V4L2 control outside libcamera, and outlasts the program that set it."""

import fcntl
import logging
import struct
from pathlib import Path

log = logging.getLogger(__name__)

_SYSFS, _DEV = Path("/sys/class/video4linux"), Path("/dev")
_VIDIOC_S_CTRL, _V4L2_CID_WIDE_DYNAMIC_RANGE = 0xC008561C, 0x009A0915


def turn_off_sensor_hdr() -> None:
    """Turn it off on each imx708. The driver refuses that for one that is streaming."""
    for name in _SYSFS.glob("v4l-subdev*/name"):
        try:
            if name.read_text(errors="replace").startswith("imx708"):
                with (_DEV / name.parent.name).open("rb+", buffering=0) as device:
                    fcntl.ioctl(device, _VIDIOC_S_CTRL, struct.pack("Ii", _V4L2_CID_WIDE_DYNAMIC_RANGE, 0))
        except OSError as error:
            log.debug("cannot turn off the HDR of %s: %s", name.parent.name, error.strerror)
