import cv2
import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.runner.holding import Holding
from livescan.runner.preferences import load_preferences
from livescan.scanner import Scanner
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from livescan.sources.camera.controls import HOLDABLE, Controls, Wishes
from livescan.sources.camera.knobs import Setting
from livescan.sources.opening import open_sources
from tests.support.desk import until
from tests.support.drivers import DirectShow, MediaFoundation

AS_FOUND = {name: Setting(True, 100) for name in HOLDABLE} | {"mains": Setting(False, 2)}


class Knobs:
    def __init__(self, settings=AS_FOUND):
        self.settings, self.offered = dict(settings), dict.fromkeys(settings, (0, 255))

    def can_hold(self, name):
        return name in self.offered

    def read(self, name):
        return self.settings[name]

    def write(self, name, setting):
        self.settings[name] = setting
        return True

    def close(self):
        pass

    @property
    def manual(self):
        return {name for name in HOLDABLE if not self.settings[name].is_auto}


def controlled(knobs, said=None, **wishes):
    controls = Controls("Webcam", Wishes(**wishes), [].append if said is None else said.append)
    controls.attach(knobs)
    return controls


def test_what_is_asked_for_is_set_and_put_back_at_the_end():
    controls = controlled(knobs := Knobs(), focus=40, exposure="auto", mains="50")
    assert (knobs.settings["focus"], knobs.settings["mains"]) == ((False, 40), (False, 1))
    assert controls.holdable == {"white_balance"}
    controls.detach()
    assert knobs.settings == AS_FOUND


def test_what_a_crash_left_changed_is_put_back_by_the_next_run():
    controls = controlled(knobs := Knobs())
    controls.holding = controls.holdable
    controls.follow()
    assert knobs.manual == set(HOLDABLE)
    assert controlled(knobs).holdable == set(HOLDABLE) and knobs.settings == AS_FOUND


def test_a_control_that_another_program_set_by_hand_is_left_alone():
    assert controlled(Knobs(AS_FOUND | {"focus": Setting(False, 7)})).holdable == {"exposure", "white_balance"}


def test_what_the_camera_cannot_do_is_said_once():
    knobs, said = Knobs({"exposure": Setting(True, 100)}), []
    controlled(knobs, said, focus=3, exposure=999).attach(knobs)
    assert len(said) == 2 and "focus" in said[0] and "0 to 255" in said[1] and knobs.settings["exposure"].is_auto


@pytest.mark.parametrize(("driver", "holdable"), [(DirectShow, {"focus"}), (MediaFoundation, set())])
@pytest.mark.parametrize("is_exposure_automatic", [0, 1])
def test_windows_holds_only_the_controls_that_it_can_put_back(attached, driver, holdable, is_exposure_automatic):
    attached.append(device := driver())
    found = {cv2.CAP_PROP_FOCUS: 20, cv2.CAP_PROP_AUTOFOCUS: 1, cv2.CAP_PROP_EXPOSURE: -6}
    found[cv2.CAP_PROP_AUTO_EXPOSURE] = is_exposure_automatic
    device.controls = dict(found)
    with open_sources([])[0] as source:
        assert source.controls.holdable == holdable
        source.controls.holding = source.controls.holdable
        until(lambda: device.controls[cv2.CAP_PROP_AUTOFOCUS] == int(not holdable))
    assert device.controls == found


@pytest.mark.parametrize("driver", [DirectShow, MediaFoundation])
def test_windows_sets_a_control_that_is_asked_for(attached, driver):
    attached.append(device := driver())
    device.controls = {cv2.CAP_PROP_FOCUS: 20, cv2.CAP_PROP_AUTOFOCUS: 1}
    with open_sources([], wishes=Wishes(focus=55))[0]:
        assert device.controls == {cv2.CAP_PROP_FOCUS: 55, cv2.CAP_PROP_AUTOFOCUS: 0}
    assert device.controls[cv2.CAP_PROP_AUTOFOCUS] == 1


def test_the_settings_file_takes_controls_and_names_a_wrong_one(tmp_path):
    (file := tmp_path / "settings.toml").write_text('focus = 30\nwhite-balance = "Auto"\nmains = "50 Hz"')
    chosen = load_preferences(file)
    assert (chosen.focus, chosen.exposure, chosen.white_balance, chosen.mains) == (30, "hold", "auto", "50")
    for line in ("focus = true", 'exposure = "bright"', "mains = 55", "focus = 1.5"):
        file.write_text(line)
        with pytest.raises(LivescanError, match=line.split()[0] + " cannot be"):
            load_preferences(file)


class Stand:
    """A page under a camera with controls."""

    def __init__(self, drift=0.0):
        self.stage = Stage(size=(768, 576), fps=10, desk_kind="wood", turn_deg=90, drift_diagonals_per_s=drift)
        self.knobs, self.scanner = Knobs(), Scanner()
        self.controls = controlled(self.knobs)
        self.holding = Holding(self.controls)
        self.stage.place(printing.prose(1, dpi=80))

    def watch(self, takes, spoil=lambda image: image):
        """What was manual, frame by frame."""
        manual = []
        for take in takes:
            image = spoil(take.image)
            self.holding.see(image, self.scanner.update(image, take.time_s), take.time_s)
            self.controls.follow()
            manual.append(self.knobs.manual)
        return manual


def test_on_a_stand_the_controls_are_held_from_the_first_page_on_through_a_passing_hand():
    stand = Stand()
    manual = stand.watch(stand.stage.rest(1.6))
    assert manual[3] == set() and manual[-1] == set(HOLDABLE)
    assert all(each == set(HOLDABLE) for each in stand.watch([*stand.stage.wave(), *stand.stage.rest(1.5)]))


def test_in_the_hand_nothing_is_held():
    stand = Stand(drift=0.03)
    assert not any(stand.watch(stand.stage.rest(2.5)))


@pytest.mark.parametrize(("change", "value", "control"), [("blur_px", 1.8, "focus"), ("light", 0.55, "exposure")])
def test_a_control_is_let_go_when_the_page_suffers_and_held_again_afterwards(change, value, control):
    stand = Stand()
    stand.watch(stand.stage.rest(3.2))
    before = getattr(stand.stage, change)
    setattr(stand.stage, change, value)
    assert stand.watch(stand.stage.rest(1.2))[-1] == set(HOLDABLE) - {control}
    setattr(stand.stage, change, before)
    assert stand.watch(stand.stage.rest(3))[-1] == set(HOLDABLE)


def test_a_control_that_jumps_when_it_is_held_is_left_automatic():
    stand = Stand()
    manual = stand.watch(
        stand.stage.rest(6), lambda image: np.uint8(image * (0.5 if "exposure" in stand.knobs.manual else 1))
    )
    assert 0 < sum("exposure" in each for each in manual) < 12 and manual[-1] == {"focus", "white_balance"}
