"""The report in headless Chromium, which is taken from $CHROMIUM or the PATH."""

import json
import os
import shutil

import ltlcheck
import pytest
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


def test_a_grid_has_maps_and_a_run_that_plays(show, tmp_path):
    ltlcheck.learn_and_verify("probabilistic-gate", out=tmp_path)
    page = show()
    expect(page.locator("#probability")).to_have_text("0.8")
    expect(page.locator(".view figcaption")).to_have_text(["memory 0", "memory 1"])
    expect(page.locator(".view .jump")).to_have_text(["ε1"])
    expect(page.locator(".automaton circle")).to_have_count(2)
    expect(page.locator("#failure tbody tr").last).to_contain_text("(row=3, col=0)")
    expect(page.locator(".current .agent")).to_have_attribute("cy", "48")
    page.click("#play")
    expect(page.locator(".current .agent")).not_to_have_attribute("cy", "48")
    page.locator("#time").fill("0")
    expect(page.locator("#caption")).to_have_text("step 0, memory 0: down")


def test_another_model_has_a_table_to_search_and_shows_its_losses(show, lake, tmp_path):
    env, label = lake
    ltlcheck.learn_and_verify(env, "F goal", label, steps=50, out=tmp_path)
    page = show()
    assert page.locator("#rules tbody tr:visible").count() > 1
    page.fill("#search", "observation=0")
    expect(page.locator("#rules tbody tr:visible")).to_have_count(1)
    assert page.locator("#losses tbody tr").count() > 0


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
    expect(page.locator(".chart svg")).to_contain_text(MARKUP)
    expect(page.locator("tbody tr")).to_contain_text(["adaptive"])
