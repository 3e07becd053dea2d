"""GStreamer's RTSP server as a camera on loopback, for the system's Python: FILM.mkv SPEED LOGIN PASSWORD [mute].

It sends the film's H.264 at `/stream` by a clock that runs at SPEED, and prints its port, and then each connection.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, GObject, Gst, GstRtspServer  # noqa: E402

MUTE_TRACK = "audiotestsrc ! alawenc ! identity drop-probability=1 ! rtppcmapay name=pay1"


def require_login(server, factory, user, password):
    auth, token, rights = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken(), GstRtspServer.RTSPPermissions()
    token.set_string("media.factory.role", "viewer")
    auth.set_supported_methods(2)  # Digest, as cameras ask
    auth.add_digest(user, password, token)
    server.set_auth(auth)
    for right in ("access", "construct"):
        rights.add_permission_for_role("viewer", f"media.factory.{right}", True)
    factory.set_permissions(rights)


def main(film, speed, user, password, *mute):
    Gst.init(None)
    clock = GObject.new(Gst.SystemClock)
    clock.set_calibration(clock.get_internal_time(), clock.get_internal_time(), round(1000 * float(speed)), 1000)
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f'( filesrc location="{film}" ! matroskademux ! rtph264pay name=pay0 {MUTE_TRACK * len(mute)} )')
    factory.set_clock(clock)
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")
    server.get_mount_points().add_factory("/stream", factory)
    require_login(server, factory, user, password)
    server.connect("client-connected", lambda *_: print("connected", flush=True))
    server.attach(None)
    print(server.get_bound_port(), flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main(*sys.argv[1:])
