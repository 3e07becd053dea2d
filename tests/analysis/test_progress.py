import io

from pulsegate.analysis.progress import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(stream):
    progress = Progress(stream, "[1/2] a.mp4")
    progress(1.0)
    progress.clear()
    return stream.getvalue()


def test_a_log_gets_plain_lines():
    assert shown(io.StringIO()) == "[1/2] a.mp4: 1 s\n"


def test_a_terminal_s_line_is_redrawn_and_left_empty():
    assert shown(Terminal()) == "\x1b[K[1/2] a.mp4: 1 s\r\x1b[K"
