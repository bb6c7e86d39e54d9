"""The Branches page as a user plays with it."""

from clicks import click_mark, download, export, settle, verdict
from playwright.sync_api import expect
from server import Map

import teicp_core as tc
from teicp_core.experiment.families import with_exhibit
from teicp_core.experiment.link import token_of
from teicp_core.experiment.value import Experiment


def wait_for_s(page, is_wanted):
    page.wait_for_url(lambda url: is_wanted(tc.read_experiment(url).variation.s))
    settle(page)
    return tc.read_experiment(page.url).variation.s


def test_a_click_on_a_branch_playing_undo_and_the_export(open_page, address):
    start = with_exhibit(Experiment.opening(), "fold_and_corner")
    page = open_page(f"{address}/branches?experiment={token_of(start)[0]}")
    expect(page.get_by_role("heading", name="3 solutions for")).to_be_visible()
    Map(page).wait()
    click_mark(page, page.locator(".st-key-diagram .scatterlayer .trace").nth(0).locator(".point").nth(4))
    expect(verdict(page)).to_contain_text("Converged to λ = 1 ")
    clicked = wait_for_s(page, lambda s: s < -0.25)

    page.get_by_role("button", name="Play").click()
    expect(page.locator(".st-key-basin-map .legend")).to_contain_text("λ = 2.")
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Undo").click()
    wait_for_s(page, lambda s: s == clicked)

    export(page)
    assert "fold" in download(page, "events0-csv").read_text("utf-8-sig")
