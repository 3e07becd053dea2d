"""The controls of a Pi camera."""

from typing import Any

from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.exposure import Exposure, ExposureRange

_READOUT = 0.96  # share of a frame's time that an exposure can have
_MOST_GAIN = 16.0  # beyond it, a sensor adds noise and no signal
_OFF = _MANUAL = 0


def fixed_controls(offered: dict[str, Any], settings: CameraSettings) -> dict[str, Any]:
    """Return the controls that hold from the first frame to the last, of those that the camera has `offered`."""
    frame_us = round(1e6 / settings.fps)
    controls: dict[str, Any] = {
        "FrameDurationLimits": (frame_us, frame_us),
        "NoiseReductionMode": _OFF,  # on a Pi 5, every other mode blends successive frames
        "AfMode": _MANUAL,
    }
    if "LensPosition" in offered:
        farthest, nearest, _ = offered["LensPosition"]
        controls["LensPosition"] = min(max(1 / settings.focus_m, farthest), nearest)  # in dioptres
    return {name: value for name, value in controls.items() if name in offered}


class PiControls:
    """Exposure and white balance, through picamera2."""

    def __init__(self, camera: Any, *, fps: float) -> None:
        self._camera = camera
        shortest_us, longest_us, _ = camera.camera_controls["ExposureTime"]
        least_gain, most_gain, _ = camera.camera_controls["AnalogueGain"]
        self.range = ExposureRange(
            shortest_us=max(shortest_us, 1),
            longest_us=min(longest_us or 1e6, _READOUT * 1e6 / fps),
            least_gain=max(least_gain, 1.0),
            most_gain=min(most_gain, _MOST_GAIN),
        )
        self.metadata: dict[str, Any] = {}
        """That of the last frame."""

    @staticmethod
    def fit(camera: Any, metadata: dict[str, Any]) -> bool:
        """Return whether `camera` takes an exposure, and reports in `metadata` which one it used."""
        return all(name in camera.camera_controls and metadata.get(name) for name in ("ExposureTime", "AnalogueGain"))

    def current(self) -> Exposure:
        """Return the exposure of the last frame. The image processor makes up what gain the sensor lacks."""
        gain = self.metadata["AnalogueGain"] * self.metadata.get("DigitalGain", 1.0)
        color_gains = self.metadata.get("ColourGains", ()) if "ColourGains" in self._camera.camera_controls else ()
        return Exposure(self.metadata["ExposureTime"], gain, tuple(color_gains))

    def hold(self, exposure: Exposure) -> None:
        """Send the values alone: with `AeEnable` or `AwbEnable` beside them, libcamera may freeze the old ones."""
        self._set(round(exposure.time_us), exposure.gain, exposure.color_gains)

    def release(self) -> None:
        """Zero means automatic."""
        self._set(0, 0.0, (0.0, 0.0))

    def _set(self, time_us: int, gain: float, color_gains: tuple[float, ...]) -> None:
        controls: dict[str, Any] = {"ExposureTime": time_us, "AnalogueGain": gain}
        if color_gains and "ColourGains" in self._camera.camera_controls:  # a monochrome sensor has none
            controls["ColourGains"] = color_gains
        self._camera.set_controls(controls)
