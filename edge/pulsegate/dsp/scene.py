"""Which of a scene's numbers travel beside the skin's colour, to be resampled and band-passed with it."""

from pulsegate.core.samples import Scene

SCENE_COLUMNS = ("room_r", "room_g", "room_b", "x_px", "y_px", "skin_ripple", "room_ripple")


class SceneColumns:
    """Gives each scene as a row of `SCENE_COLUMNS`. What a scene lacks stays as it last was."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the scenes so far."""
        self._room = (0.0, 0.0, 0.0)

    def row(self, scene: Scene) -> tuple[float, ...]:
        """Return the row of the next scene."""
        self._room = self._room if scene.room is None else scene.room
        return (*self._room, scene.x_px, scene.y_px, scene.skin_ripple, scene.room_ripple)
