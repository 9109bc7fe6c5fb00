"""The report in headless Chromium, which is taken from $CHROMIUM or the PATH."""

import itertools
import json
import os
import pickle
import shutil
import warnings

import gymnasium as gym
import ltlcheck
import pytest
from conftest import lake_labels
from gymnasium.envs.toy_text.frozen_lake import generate_random_map
from playwright.sync_api import expect, sync_playwright

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MARKUP = "</script><img src=x onerror=alert(1)>&amp;"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which(os.environ.get("CHROMIUM", "chromium"))):
        pytest.skip("Chromium was not found")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report in `tmp_path`, which must need no other file and cause no error."""
    page, requests, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    yield lambda: page.goto((tmp_path / "report.html").as_uri()) and page
    assert (len(requests), errors) == (1, [])


def test_a_grid_has_its_verdict_first_and_runs_that_play(show, tmp_path):
    ltlcheck.learn_and_verify("probabilistic-gate", out=tmp_path)
    page = show()
    expect(page.locator("#verdict")).to_contain_text("proved that this policy does the task with probability 0.8")
    expect(page.locator(".view figcaption")).to_have_text(["0 FG a & G !c"])
    expect(page.locator(".view .loss")).to_have_count(1)
    agent = page.locator("#failure .agent > g")
    expect(agent).to_have_attribute("transform", "translate(0.5 1.5)")
    page.click("#failure .play")
    expect(agent).to_have_attribute("transform", "translate(0.5 3.5)")
    page.click("#failure [data-by='-1']")
    expect(page.locator("#failure .current")).to_contain_text("row 2, column 0 pass")


def test_a_prism_model_has_a_table_to_search_and_shows_what_changes(show, tmp_path):
    (tmp_path / "m.nm").write_text(
        "mdp module m x:[0..12]; y:bool; [go] x<12 & !y -> 0.99:(x'=x+1) + 0.01:(y'=true); [] x=12|y -> true; endmodule"
    )
    ltlcheck.check(tmp_path / "m.nm", 'F "x=12"', out=tmp_path)
    page = show()
    page.fill("#search", "x=1")
    expect(page.locator("#rules tbody tr:visible")).to_have_count(1)
    page.click("#failure [data-by='1']")
    expect(page.locator("#failure .variables .changed")).to_have_text(["y = true"])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_on_a_phone_nothing_overlaps_or_sticks_out_and_text_can_be_read(show, tmp_path, scheme):
    ltlcheck.learn_and_verify("office-world", out=tmp_path)
    page = show()
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme=scheme)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (paper == "rgb(255, 255, 255)") == (scheme == "light")
    boxes = [text.bounding_box() for text in page.locator(".automaton text, .plot text").all()]
    assert len(boxes) > 30 and min(box["height"] for box in boxes) >= 10
    for one, other in itertools.combinations(boxes, 2):
        apart = (
            min(one[at] + one[size], other[at] + other[size]) - max(one[at], other[at]) < 1
            for at, size in [("x", "width"), ("y", "height")]
        )
        assert any(apart), (one, other)


def test_a_large_map_zooms(show, tmp_path):
    env = gym.make("FrozenLake-v1", desc=generate_random_map(32, 0.95, seed=1))
    ltlcheck.check(env, "!hole U goal", lake_labels(env), out=tmp_path)
    page = show()
    page.click("text=Zoom in")
    expect(page.locator(".view .map")).to_have_attribute("viewBox", "8 8 16 16")


@pytest.mark.parametrize(
    "name, label, size",
    [
        ("FrozenLake-v1", lambda state: {"goal": state == 15}, "0 0 4 4"),
        ("CliffWalking-v1", lambda state: {"goal": state == 47}, "0 0 12 4"),
        ("Taxi-v4" if "Taxi-v4" in gym.registry else "Taxi-v3", lambda state: {"goal": state < 20}, "0 0 5 5"),
    ],
)
@pytest.mark.parametrize("use_table", [True, False])
def test_gymnasiums_grids_get_a_map(show, tmp_path, name, label, size, use_table):
    options = {"steps": 5_000, "evidence_steps": 20_000, "width": 0.5}
    with warnings.catch_warnings(action="ignore"):
        ltlcheck.learn_and_verify(gym.make(name), "F goal", label, use_table=use_table, out=tmp_path, **options)
    page = show()
    expect(page.locator(".view .map").first).to_have_attribute("viewBox", size)
    assert page.locator(".view .moves").first.get_attribute("d")
    expect(page.locator("#verdict")).to_contain_text("proved" if use_table else "99% confidence")


def test_evidence_on_a_function_has_runs_to_watch(show, lake, tmp_path):
    env, label = lake
    ltlcheck.evaluate(env, lambda state: 1 + state % 2, "F goal", label, width=0.2, time_limit=True, out=tmp_path)
    page = show()
    expect(page.locator("#losses li").first).to_contain_text("At row")
    expect(page.locator("#failure .map")).to_be_visible()
    assert json.loads((tmp_path / "result.json").read_text())["confidence"] == 0.99


def test_a_tree_is_drawn(show, tmp_path):
    policy = ltlcheck.check("frozen-lake", fastest=True).policy
    small = ltlcheck.simplify("frozen-lake", policy, tolerance=0.1, out=tmp_path)
    expect(show().locator("#tree .test, #tree .leaf")).to_have_count(small.nodes)


def test_results_draw_themselves_in_a_notebook(browser, lake):
    env, label = lake
    result, page = ltlcheck.learn_and_verify(env, "F goal", label), browser.new_page(offline=True)
    page.set_content(result._repr_html_() + result.policy._repr_html_() + result.policy.automaton._repr_svg_())
    expect(page.frame_locator("iframe >> nth=0").locator(".view .map")).to_be_visible()
    expect(page.frame_locator("iframe >> nth=1").locator("#rules")).to_be_visible()
    expect(page.locator("svg")).to_contain_text("F goal")
    assert "<td>0.82" in ltlcheck.check(env, "F goal", label)._repr_html_()
    verified = ltlcheck.verify("frozen-lake", ltlcheck.check("frozen-lake", fastest=True).policy)
    assert pickle.loads(pickle.dumps(verified)) == verified and "proved" in verified._repr_html_()


def test_names_stay_text(show, tmp_path):
    (tmp_path / "<i>.toml").write_text(f"start = [0, 0]\nmap = '..'\nlabels = '.a'\n[legend]\na = {json.dumps(MARKUP)}")
    ltlcheck.learn_and_verify(tmp_path / "<i>.toml", f'GF "{MARKUP}"', out=tmp_path)
    page = show()
    expect(page.locator("#task")).to_have_text(f'G F "{MARKUP}"')
    expect(page.locator("img, i")).to_have_count(0)


def test_an_experiment_has_its_plot_and_its_table(show, tmp_path):
    (tmp_path / "e.toml").write_text(
        f"seeds = 2\nsettings.steps = 500\n[[task]]\nname = '{MARKUP}'\nmodel = 'frozen-lake'"
    )
    ltlcheck.experiment(tmp_path / "e.toml", tmp_path)
    page = show()
    expect(page.locator("h2").first).to_contain_text(MARKUP)
    expect(page.locator(".plot polyline").first).to_be_attached()
    expect(page.locator("tbody tr")).to_contain_text(["adaptive"])
