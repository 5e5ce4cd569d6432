"""The LED and the buzzer."""

import pytest

FLASH_MS = 100


def flashes(rig, seconds):
    """Of the LED and of the buzzer."""
    led_ms, buzzer_ms = rig.state.led_ms, rig.state.buzzer_ms
    rig.run(seconds)
    return (rig.state.led_ms - led_ms) / FLASH_MS, (rig.state.buzzer_ms - buzzer_ms) / FLASH_MS


@pytest.mark.parametrize(
    ("fault", "network", "count"),
    [
        ("no_supply", "no_modem", 3),
        ("no_sim", "no_sim", 4),
        ("sim_pin", "sim_locked", 5),
        ("region_lock", "region_locked", 5),
        ("no_network", "searching", 6),
        ("denied", "denied", 6),
    ],
)
def test_a_modem_that_could_not_alert_shows_before_any_emergency(bench, fault, network, count):
    rig = bench()
    rig.inject(fault)
    rig.run(8)
    assert flashes(rig, 32) == (8 * count, count)
    assert rig.pc().status().network == network
    rig.press_button()
    assert flashes(rig, 32) == (8 * count, 0)


def test_a_network_that_is_lost_later_shows_within_a_minute_and_a_bit(bench):
    rig = bench()
    rig.run(100)
    assert flashes(rig, 32) == (32, 0)  # one for each beat
    rig.inject("no_network")
    assert flashes(rig, 70)[1] > 0


def test_a_missing_contact_shows_in_silence(bench):
    rig = bench(0)
    rig.run(8)
    assert flashes(rig, 64) == (16 * 8, 0)


def test_loose_leads_do_not_hide_a_missing_sim(bench):
    rig = bench()
    rig.inject("no_sim")
    rig.hold(8, "lead_off")
    assert flashes(rig, 8)[0] == 1 + 4


@pytest.mark.parametrize(("kind", "count"), [("lead_off", 1), ("af", 2), ("vf", 20)])
def test_an_alarm_sounds_by_its_level_until_the_button_is_pressed(bench, kind, count):
    rig = bench()
    rig.hold(8, kind)
    assert flashes(rig, 4) == (count, count)
    rig.press_button()
    assert flashes(rig, 4) == (count, 0)
    rig.hold(1, kind, "asystole")
    assert flashes(rig, 4) == (20, 20)
