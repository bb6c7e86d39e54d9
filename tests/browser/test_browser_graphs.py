"""What only a browser can show of graphs and proofs: a click on a row, and a link in a fresh session."""

from clicks import go_to, settle
from playwright.sync_api import expect


def test_pasted_edges_are_proved_and_the_link_restores_the_proof_the_list_and_the_selection(open_page, address):
    page = open_page(address + "/problem?source=Graph")
    page.get_by_role("tab", name="Paste edges").click()
    page.get_by_role("textbox", name="The edges").fill("Ann Bob 2\nBob Cy 0.5")
    page.get_by_role("button", name="Read").click()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("(A − λB)")
    go_to(page, "Solutions")
    page.locator(".st-key-subgraph-table tr").filter(has_text="{Bob, Cy}").click()
    expect(page.get_by_test_id("stMain")).to_contain_text("x = (Bob: 0.7071, Cy: 0.7071)")
    page.get_by_text("Check a list").click()
    page.get_by_role("textbox", name="The list").fill("2 (0.5, 0.5, 0)\n7 (1, 1, 1)")
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator(".st-key-verdicts")).to_contain_text("✗ no solution")
    page.get_by_role("button", name="Prove it").click()
    page.wait_for_url("**prove=**")
    settle(page)

    fresh = open_page(page.url)
    expect(fresh.locator(".st-key-cells .legend")).to_contain_text("open region")  # Ann and Cy do not touch
    expect(fresh.locator(".st-key-verdicts")).to_contain_text("✓ a solution")
    expect(fresh.locator(".st-key-subgraph-table tr.chosen")).to_contain_text("{Bob, Cy}")
