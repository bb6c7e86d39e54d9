"""A doubtful table in the app: its readings stand side by side, and one click picks one."""

import re

import pytest
from clicks import choose, settle
from numpy.testing import assert_array_equal
from playwright.sync_api import expect
from test_problem_page import downloaded, open_source, page, paste  # noqa: F401

from teicp_core.errors import InputError
from teicp_core.ui.upload import Upload


def test_one_click_picks_a_reading_and_a_switch_changes_it(page):  # noqa: F811
    before = downloaded(page)["A"]
    open_source(page, "Paste")
    paste(page, "1,2,5\n2,1,6")
    buttons = page.get_by_role("button", name="Choose", exact=True)
    expect(buttons).to_have_count(2)
    expect(page.get_by_text("A 2×2 matrix beside a column that only numbers the rows")).to_be_visible()
    assert buttons.first.bounding_box()["x"] < buttons.last.bounding_box()["x"]
    assert_array_equal(downloaded(page)["A"], before)
    buttons.last.click()
    expect(buttons).to_have_count(0)
    settle(page)
    assert_array_equal(downloaded(page)["A"], [[2, 5], [1, 6]])
    expect(page.get_by_role("combobox", name="The first column is")).to_have_value(re.compile("Row numbers"))
    choose(page, "The table is", "Indices and a value")
    expect(page.get_by_text("A(1,2) = 5,")).to_be_visible()
    assert_array_equal(downloaded(page)["A"], [[0, 5], [6, 0]])


def test_a_reading_that_cannot_be_had_says_why_and_a_tns_file_is_not_in_doubt():
    upload = Upload("a.csv", b"1,1,20000000,1\n2,2,2,1.5\n")
    with pytest.raises(InputError, match="could be 2 rows of 3 indices and a value, or the unfolding"):
        upload.problem()
    (_, refusal, is_usable), (unfolding, preview, _) = upload.readings
    assert "too large" in refusal and not is_usable and "A(1,1,2) = 2e7" in preview
    upload.options |= unfolding.options
    assert upload.problem()[0].A[1, 1, 1] == 1.5 and not upload.readings
    assert Upload("a.tns", b"1 1 2 3\n2 1 1 4\n").problem()[0].A[1, 0, 0] == 4
