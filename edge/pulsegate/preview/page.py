"""The routes of the live page."""

from http import HTTPStatus
from pathlib import Path

from pulsegate.preview.server import NOT_FOUND, WRONG_TOKEN, Response, WebServer
from pulsegate.preview.view import View
from pulsegate.settings.schema import MeasureSettings, PreviewSettings
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.search.zone import Zone

_STATIC = Path(__file__).parent / "static"
_ASSETS = {"/page.css": "text/css", "/page.js": "text/javascript"}  # the same for everyone, so they need no token


class Preview(WebServer):
    """Serves the page's files, and the current `view`."""

    def __init__(self, settings: PreviewSettings) -> None:
        super().__init__(settings, "preview")
        self.view: View | None = None

    def show(self, analyzer: FrameAnalyzer, settings: MeasureSettings) -> View:
        """Show what `analyzer` sees from now on, and drop the last picture."""
        self.view = View(analyzer, {name: Zone(*edges) for name, edges in settings.areas.items()})
        return self.view

    def respond(self, path: str, *, authorized: bool) -> Response:
        """Without the token, the page itself is still sent: it holds no data, and asks for the token."""
        if path in _ASSETS:
            return Response((_STATIC / path[1:]).read_bytes(), _ASSETS[path])
        if path == "/":
            status = HTTPStatus.OK if authorized else HTTPStatus.FORBIDDEN
            return Response((_STATIC / "page.html").read_bytes(), "text/html; charset=utf-8", status)
        if not authorized:
            return WRONG_TOKEN
        if (view := self.view) is None:
            return Response(b"Starting.\n", status=HTTPStatus.SERVICE_UNAVAILABLE)
        if path == "/status.json":
            return Response(view.status(), "application/json")
        if path == "/picture.jpg":
            jpeg = view.picture()
            return Response(jpeg, "image/jpeg", HTTPStatus.OK if jpeg else HTTPStatus.NO_CONTENT)
        return NOT_FOUND
