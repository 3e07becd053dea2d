import pytest

from tests.support.cameras import opened_pi_camera

BINNED_FULL_VIEW = {
    "ov5647": (1296, 972),
    "imx219": (1640, 1232),
    "imx477": (2028, 1520),
    "imx708": (2304, 1296),
    "imx296": (1456, 1088),  # its only mode
}


@pytest.mark.parametrize("lists_modes", [True, False], ids=["modes listed", "listing fails"])
@pytest.mark.parametrize(("model", "size"), BINNED_FULL_VIEW.items())
def test_each_official_sensor_gets_its_full_view_at_30_fps_in_little_memory(world, model, size, lists_modes):
    world.model, world.lists_modes = model, lists_modes
    mode = opened_pi_camera(world).mode
    assert (mode.size, mode.view[:2]) == (size, (0, 0))
    assert mode.bit_depth >= 10


@pytest.mark.parametrize(
    ("model", "settings", "size", "bit_depth"),
    [
        ("imx219", {"fps": 60}, (1640, 1232), 8),
        ("imx219", {"fps": 15, "width_px": 1920}, (3280, 2464), 10),
        ("ov5647", {"fps": 50}, (640, 480), 10),
        ("imx296", {"fps": 120}, (1456, 1088), 10),
    ],
)
def test_another_rate_or_size_gets_the_widest_mode_that_can_give_it(world, model, settings, size, bit_depth):
    world.model, world.memory_mb = model, 256
    assert opened_pi_camera(world, **settings).mode[:2] == (size, bit_depth)
