"""The numbers that travel beside the skin's colour, to be resampled and band-passed with it."""

from pulsegate.core.observation import Background, FaceDetails

SCENE_COLUMNS = ("room_r", "room_g", "room_b", "x_px", "y_px", "skin_ripple", "room_ripple")


class SceneColumns:
    """Gives each frame as a row of `SCENE_COLUMNS`. What a frame lacks stays as it last was."""

    def __init__(self) -> None:
        self._light = (0.0, 0.0, 0.0)

    def row(self, details: FaceDetails, background: Background | None) -> tuple[float, ...]:
        """Return the row of the next frame."""
        light, ripple = background or Background(None)
        self._light = light or self._light
        return (*self._light, details.x_px, details.y_px, details.ripple, ripple)
