"""Error messages for network cameras. FFmpeg's own are never quoted, because they contain the password."""

import errno

import av

SINGLE_PICTURE = "this address answers with a single picture, not a stream; give that of its RTSP or MJPEG stream"
SILENT = "the camera sends no pictures; check its network, and that its stream is switched on"
UNDECODABLE = "none of its pictures can be decoded; set the camera to H.264, with a key frame every few seconds"
TOO_LATE = "pictures come too late; lower the camera's size or frame rate"
HOW_TO_ESCAPE = "; in a password, write # as %23, / as %2F, ? as %3F and @ as %40"

_BY_KIND: tuple[tuple[type[Exception], str], ...] = (
    (av.HTTPUnauthorizedError, "the camera refuses the login; check the user and the password in its address"),
    (av.HTTPForbiddenError, "the camera does not let this login see the stream; check the user's rights"),
    (av.HTTPNotFoundError, "the camera has no stream at this path; look the path up in its manual"),
    (av.HTTPClientError, "the camera refuses the request; check the path, and that it has a stream to spare"),
    (av.HTTPServerError, "the camera reports a fault of its own; restart it, or close its other streams"),
    (ConnectionRefusedError, "nothing listens on this port; check the port, and that the stream is switched on"),
    (av.InvalidDataError, "the answer is not video; give the address of the stream, not of the camera's web page"),
    (av.ExitError, "the camera does not answer; check its address and the network"),
    (TimeoutError, "the camera does not answer; check its address and the network"),
)


def why_not_open(error: av.FFmpegError) -> str:
    """Return the cause and the fix."""
    for kind, words in _BY_KIND:
        if isinstance(error, kind):
            return words
    if error.errno in (errno.EHOSTUNREACH, errno.ENETUNREACH):
        return "there is no route to the camera; check that it is on, and the network"
    return "cannot open the camera; check its host name, the rest of its address and the network"


def login_method(method: str) -> str:
    """Describe a login method that FFmpeg lacks."""
    return f"the camera's login method, {method}, is not supported; set the camera to Digest with MD5 alone, or Basic"


def off_rate(ratio: float) -> str:
    """Describe a stream that takes `ratio` seconds to send one. A varying figure would be logged at each retry."""
    if ratio > 1:
        return "it sends far fewer pictures than it stamps; set a frame rate and bit rate that it can keep up"
    return "it sends far more pictures than it stamps; correct its frame rate, or if it is a file, download it"
