import pytest

from safe_sage.recording import Recorder
from safe_sage.report import render
from safe_sage.simulation import simulate
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.types import Decision
from safe_sage_sim.scenario import Scenario
from tests.recording.scripted import ScriptedLayer, play

pytestmark = pytest.mark.browser

MARKUP = "</script></title><!--<img src=x onerror=alert(1)><b id=injected>$data"
# The colour at a point of the first top view, given in metres from the robot.
COLOUR_AT = """((x, y) => {
  const canvas = document.querySelector(".view canvas");
  const scale = Math.min(canvas.width, canvas.height) / 5.5;
  const [left, top] = [canvas.width / 2 + x * scale, canvas.height / 2 - y * scale];
  return [...canvas.getContext("2d").getImageData(left, top, 1, 1).data];
})"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return play(Recorder(tmp_path_factory.mktemp("run"), "scripted")).finish()


def shown(browser, t, within=1e-6):
    browser.until(f"Math.abs(document.body.dataset.drawn - {t}) < {within}")


@pytest.mark.parametrize("width", [1366, 360], ids=["laptop", "phone"])
def test_it_opens_offline_and_fits_the_screen(browser, report, width):
    browser.open(report, width)
    assert (browser.problems, browser.requests) == ([], [report.as_uri()])
    browser.run("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    assert browser.run("document.documentElement.scrollWidth") <= width
    assert "max_forward: 1.0" in browser.text("#details pre")


def test_the_slider_moves_the_view_and_every_plot(browser, report):
    browser.open(report, fragment="#t=1")
    assert browser.text(".now") == "clear"
    browser.click("#slider")
    shown(browser, 5.0, within=0.03)
    assert browser.text(".now") == "steeringperson at 3.00 m"
    captions = " ".join(browser.text("#plots").split())
    for caption in (
        "Safety function h (m) 0.40",
        "Clearance seen, person (m) 0.6",
        "Clearance seen, unlabelled (m) 0.8",
        "Leftward, vy (m/s) in 0.00 out 0.30",
        "Cycle time (ms) 12.0",
    ):
        assert caption in captions


def test_a_click_on_a_plot_goes_to_that_time_even_when_zoomed(browser, report):
    browser.open(report, fragment="#t=5")
    browser.click("#closer")
    browser.click("#plots", across=0.999)
    shown(browser, 5 + 10 / 6, within=0.02)


def test_an_intervention_jumps_to_its_moment(browser, report):
    browser.open(report, fragment="#t=0")
    browser.click("#interventions li:nth-child(2) button")
    shown(browser, 8.0)
    assert browser.text(".now") == "brakingwall"
    assert browser.run("+document.getElementById('slider').value") == 8.0


@pytest.mark.slow
def test_the_field_can_be_shown_at_a_later_time_along_the_plan(browser, tmp_path):
    walker = {"path": [(3.5, 1.5), (-9.0, 1.5)], "speed": 1.0, "shape": "cylinder"}
    scenario = Scenario().changed({"duration": 1.6, "people": [walker]})
    with Recorder(tmp_path, "walker") as recorder:
        simulate(scenario, load_profile("go2"), 0, recorder)
        browser.open(recorder.finish(), fragment="#t=1.5")

    def unsafe_where_the_walker_will_be():
        red, _, blue, _ = browser.run(f"{COLOUR_AT}(-0.4, 1.1)")
        return red > blue

    assert not unsafe_where_the_walker_will_be()
    browser.run("delete document.body.dataset.drawn; ahead.value = 2.4; ahead.oninput()")
    shown(browser, 1.5)
    assert (browser.text("#later"), browser.problems) == ("in 2.4 s", [])
    assert unsafe_where_the_walker_will_be()


def test_the_footprint_and_the_zones_are_those_of_the_moment(browser, tmp_path):
    class Hitching(ScriptedLayer):
        def update(self, t):
            if t == 2:
                cart = [0.3, 0.3, -1.5, 0.3, -1.5, -0.9, 0.3, -0.9]
                bow = [0.5, 0.5, 0.5, -2.0, 1.5, -2.0, 1.5, 0.5]
                changes = {"robot.footprint": cart, "zones.bow.points": bow, "grid.size": 130}
                self.config = self.config.changed(changes)
            super().update(t)

    report = play(Recorder(tmp_path, "run"), Hitching(), seconds=3).finish()
    for t, hitched in ((1, False), (3, True)):
        browser.open(report, fragment=f"#t={t}")
        opaque = browser.run(f"{COLOUR_AT}(-1.0, -0.6)")[3] > 180
        assert opaque == hitched
        edge = [browser.run(f"{COLOUR_AT}(1.5, {-1.6 - 0.02 * k})") for k in range(8)]
        assert any(red > blue for red, _, blue, _ in edge) == hitched


def test_it_plays_to_the_end(browser, report):
    browser.open(report, fragment="#t=9.5")
    browser.click("#play")
    shown(browser, 10.0)
    assert browser.text("#play") == "Play"


@pytest.mark.parametrize("origin", [(0, 0), (500_000, 5_000_000)], ids=["near", "UTM"])
def test_things_are_drawn_where_they_are(browser, tmp_path, origin):
    report = play(Recorder(tmp_path, "run"), ScriptedLayer(origin=origin), seconds=5).finish()
    browser.open(report, fragment="#t=4")
    wall, person = browser.run(f"[{COLOUR_AT}(-1, 1.02), {COLOUR_AT}(1, -0.755)]")
    assert max(wall[:3]) < 100 < wall[3]
    assert person[0] > 200 > 100 > person[2]
    browser.click("#layers label:nth-child(2) input")
    free, inside = browser.run(f"[{COLOUR_AT}(-1, 0.7), {COLOUR_AT}(-1, 0.9)]")
    assert free[2] > free[0], "h is positive below y = 0.8"
    assert inside[0] > inside[2]


def test_terrain_is_drawn_and_a_fall_is_the_outcome(browser, tmp_path):
    recorder = Recorder(tmp_path, "run")
    recorder.terrain([("drop", [(x, y, -0.3) for x, y in ((-9, -9), (9, -9), (9, -1), (-9, -1))])])
    browser.open(play(recorder, seconds=5).finish({"contacts": 1, "fell_at": 5.0}), fragment="#t=4")
    assert browser.problems == [] and "fell" in browser.text("body")
    drawn = browser.run(f"{COLOUR_AT}(-2, -2)")
    assert browser.text("#layers label:last-child").strip() == "true terrain"
    browser.click("#layers label:last-child input")
    browser.until(f"{COLOUR_AT}(-2, -2).join() != '{','.join(map(str, drawn))}'")


def test_names_stay_text(browser, tmp_path):
    layer = ScriptedLayer(MARKUP, {f"classes.{MARKUP}.flux": 2})
    browser.open(
        play(Recorder(tmp_path, MARKUP), layer).finish({MARKUP: MARKUP, "notes": [MARKUP]})
    )
    assert browser.problems == []
    assert browser.run("document.querySelectorAll('img, #injected').length") == 0
    for part in ("title", "h1", "#interventions", "#plots", "#details li", "#details table", "pre"):
        assert MARKUP in browser.text(part)


def test_a_run_with_nothing_in_it_says_so(browser, tmp_path):
    browser.open(Recorder(tmp_path, "empty").finish())
    assert browser.problems == []
    assert "no commands" in browser.text("#notices")


def test_two_runs_are_side_by_side_with_what_differs(browser, tmp_path):
    runs = []
    for name, flux, seconds in (("long", 1.7, 10), ("short", 2.5, 3)):
        layer = ScriptedLayer(overrides={"classes.person.flux": flux})
        recorder = play(Recorder(tmp_path / name, name), layer, seconds)
        recorder.finish({"open_loop": True})
        runs.append(recorder.report_data())
    (tmp_path / "both.html").write_text(render("both", runs), encoding="utf-8")
    browser.open(tmp_path / "both.html", fragment="#t=5")
    assert browser.problems == []
    assert browser.text(".view:first-child").startswith("A: longsteeringperson at 3.00 m")
    assert browser.text(".view:last-child").startswith("B: shortclear(this run has ended)")
    assert browser.text("#details table") == "ParameterA: longB: shortclasses.person.flux1.72.5"
    assert "open loop" in browser.text("#notices")


def test_the_list_has_units_counts_warnings_and_marks_the_start_up(browser, tmp_path):
    class Starting(ScriptedLayer):
        def decide(self, t):
            waiting = Decision((0.0, 0.0, 0.0), "stopped", "odometry: no pose yet")
            return waiting if t < 0.2 or 2 <= t < 3 else super().decide(t)

    browser.open(play(Recorder(tmp_path, "run"), Starting()).finish())
    first, later, steering = (browser.text(f"#interventions li:nth-child({n})") for n in (1, 2, 3))
    assert "normal at start-up" in first and "normal" not in later
    assert "for 2.0 s, changed by up to 0.30 m/s" in steering
    assert browser.text("#count") == "4, and 1 warning"
