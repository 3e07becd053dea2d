"""The errors that pulsegate raises on purpose. Each message is one line that names the cause and the fix."""


class PulsegateError(Exception):
    """Something kept pulsegate from measuring. The command line exits 1."""


class InputError(PulsegateError):
    """A setting, a file or an argument is wrong, so trying again cannot help. The command line exits 2."""


class CameraError(PulsegateError):
    """A camera is absent, busy or silent. It may come back."""


class BrokerError(PulsegateError):
    """A broker cannot be reached, or will not let this device in. That may change."""
