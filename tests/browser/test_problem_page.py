"""Pasting, uploading, editing and downloading on the Problem page, in a real browser."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.io
from clicks import choose, go_to, load_example, open_popover, pick, reopen, settle, upload, wait_until_stored
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import teicp_core as tc
from teicp_core.formats.entry_list import from_list
from teicp_core.ui.views.entry_editor import Draft, edited_rows


@pytest.fixture
def page(address, open_page):
    page = open_page(address + "/problem")
    page.get_by_text("See its basins").wait_for()
    return page


def open_source(page, name):
    page.get_by_role("radio", name=name).click()
    settle(page)


def paste(page, text, role="A"):
    page.get_by_role("textbox", name=f"The tensor {role}").fill(text)
    page.locator(f".st-key-paste-{role}-read button").click()
    settle(page)


def downloaded(page):
    """The tensors that the page holds."""
    open_popover(page, "Download")
    with page.expect_download() as download:
        page.get_by_role("button", name="for MATLAB").click()
    page.keyboard.press("Escape")
    return scipy.io.loadmat(download.value.path())


def type_in_cell(page, row, text):
    """Into the last column."""
    settle(page)
    box = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.dblclick(box["x"] + box["width"] - 40, box["y"] + 35 + 28 * row + 14, delay=50)
    page.locator(".gdg-input").fill(text)
    page.wait_for_timeout(200)
    page.keyboard.press("Enter")


def test_pasted_text_has_switches_and_survives_bad_text_and_a_change_of_page(page):
    open_source(page, "Paste")
    paste(page, "*Mine* <b>here</b>: a_{112} = −3")
    pick(page, "only where it is listed")
    expect(page.get_by_text("A(1,1,2) = −3")).to_be_visible()
    expect(page.get_by_text("*Mine* <b>here</b>").last).to_be_visible()
    choose(page, "An entry stands for", "All its permutations")
    expect(page.get_by_text("order 3 · n = 2 · B = z · symmetric")).to_be_visible()
    expect(page.get_by_role("button", name="See its basins")).to_be_in_viewport(ratio=1)
    go_to(page, "Paper")
    go_to(page, "Problem")
    expect(page.get_by_role("textbox", name="The tensor A")).to_have_value(re.compile("112} = −3"))
    expect(page.get_by_role("combobox", name="An entry stands for")).to_have_value(re.compile("All its"))
    paste(page, "x1^2 + x2")
    expect(page.get_by_role("alert")).to_contain_text("not homogeneous")
    assert_array_equal(downloaded(page)["A"], [[[0, -3], [-3, 0]], [[-3, 0], [0, 0]]])


def test_a_formula_asks_for_its_order_and_b_can_be_typed(page):
    open_source(page, "Paste")
    paste(page, "i1 + ... + im")
    page.get_by_role("spinbutton", name="Order m").fill("3")
    page.keyboard.press("Enter")
    pick(page, "n = 3")
    expect(page.get_by_text("order 3 · n = 3 · B = z · symmetric")).to_be_visible()
    open_source(page, "A tensor")
    page.get_by_role("tab", name="Text").click()
    paste(page, "i*j", "B")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("B a tensor")
    i, j, k = np.indices((3, 3, 3)) + 1
    tensors = downloaded(page)
    assert_array_equal([tensors["A"], tensors["B"]], [i + j + k, i * j])


def test_the_variables_for_a_and_b_can_be_chosen(page, tmp_path):
    P, Q = np.array([[1.0, 2], [3, 4]]), np.array([[5.0, 6], [7, 8]])
    np.savez(tmp_path / "two.npz", P=P, Q=Q)
    open_source(page, "Upload")
    upload(page, tmp_path / "two.npz")
    expect(page.get_by_role("alert")).to_contain_text("several tensors")
    pick(page, "variable P")
    expect(page.get_by_text("A(1,1) = 1")).to_be_visible()
    choose(page, "The variable that is A", "Q")
    expect(page.get_by_text("A(1,1) = 5")).to_be_visible()
    choose(page, "The variable that is B", "P")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("B a tensor")
    tensors = downloaded(page)
    assert_array_equal([tensors["A"], tensors["B"]], [Q, P])


def test_edits_add_up_keep_symmetry_and_a_bad_one_changes_nothing(page):
    open_source(page, "Paste")
    paste(page, "[1 2; 2 4]")
    open_source(page, "Edit")
    type_in_cell(page, 1, "7")
    expect(page.get_by_text("A(1,2) = 7")).to_be_visible()
    type_in_cell(page, 0, "1.25e-1")
    expect(page.get_by_text("A(1,1) = 0.125")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Pasted text, edited")
    type_in_cell(page, 2, "four")
    expect(page.get_by_role("alert")).to_contain_text("Row 3: 'four' is not a number")
    go_to(page, "Paper")
    go_to(page, "Problem")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_text("Keep symmetric").click()
    type_in_cell(page, 2, "9")
    expect(page.get_by_text("not symmetric")).to_be_visible()
    assert_array_equal(downloaded(page)["A"], [[0.125, 7], [9, 4]])


def rows_after(symmetric=False, **edits):
    """Of the table of [[1, 2], [0, 4]], with its complaints."""
    frame = pd.DataFrame({"i": [1, 1, 2], "j": [1, 2, 2], "value": ["1", "2", "4"]})
    draft = Draft(frame.to_numpy(float), "A", symmetric, "", "")
    rows = edited_rows(draft, frame, {"edited_rows": {}, "deleted_rows": [], "added_rows": []} | edits)
    return from_list(rows, (2, 2), symmetric), " ".join(draft.complaints)


def test_rows_can_be_added_and_deleted():
    added = [{"i": 2, "j": 1, "value": "3"}, {"i": 1, "j": None}, {}]
    edits = {"edited_rows": {2: {"value": "10/2"}}, "deleted_rows": [0], "added_rows": added}
    (tensor, notes), complaints = rows_after(**edits)
    assert tensor.tolist() == [[0, 2], [3, 5]] and "Row 4" in notes[0] and not complaints
    (tensor, _), complaints = rows_after(symmetric=True, **edits)
    assert tensor.tolist() == [[0, 2], [2, 5]] and "Rows 1 and 3 conflict" in complaints
    assert not rows_after(deleted_rows=[0, 1, 2])[0][0].any()


@pytest.mark.parametrize(
    ("cells", "cause"), [({"value": "x"}, "Row 1"), ({"value": "1e200"}, "size"), ({"j": 2}, "conflict")]
)
def test_a_bad_row_keeps_its_entry_and_holds_up_no_other_edit(cells, cause):
    (tensor, _), complaints = rows_after(edited_rows={0: cells, 2: {"value": "9"}})
    assert tensor.tolist() == [[1, 2], [0, 9]] and cause in complaints


def test_an_edit_survives_a_bad_cell_another_problem_a_cleared_table_and_a_reload(page):
    open_source(page, "Paste")
    paste(page, "[1 2; 2 4]")
    open_source(page, "Edit")
    type_in_cell(page, 0, "one")
    expect(page.get_by_role("alert")).to_contain_text("Row 1")
    type_in_cell(page, 1, "7")
    edited = page.get_by_text("A(1,1) = 1,  A(1,2) = 7")
    expect(edited).to_be_visible()
    open_popover(page, "Start from zero")
    page.get_by_role("button", name="Clear the table").click()
    expect(page.get_by_text("Every entry of A is 0")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Undo").click()
    expect(edited).to_be_visible()
    page.get_by_role("button", name="Redo").click()
    expect(page.get_by_text("Every entry of A is 0")).to_be_visible()
    open_source(page, "Gallery")
    load_example(page, "Odd order")
    wait_until_stored(page)
    page.reload()
    reopen(page, "Pasted text, edited")
    expect(edited).to_be_visible()


def test_a_sample_leaves_the_users_text(page):
    open_source(page, "Paste")
    paste(page, "my unfinished [1 2;")
    open_source(page, "Polynomial")
    expect(page.get_by_text("order 4 · n = 3 · B = z · symmetric")).to_be_visible()
    expect(page.get_by_role("textbox", name="The tensor A")).to_have_value(re.compile(r"x1\^4"))
    open_source(page, "Your text")
    expect(page.get_by_role("textbox", name="The tensor A")).to_have_value("my unfinished [1 2;")


def test_a_switch_keeps_b_and_the_sign_and_undo_turns_it_back(page, tmp_path):
    (tmp_path / "a.csv").write_text("i,j,value\n1,1,2\n1,2,1\n2,2,2\n")
    np.save(tmp_path / "b.npy", 2 * np.eye(2))
    open_source(page, "Upload")
    upload(page, tmp_path / "a.csv")
    pick(page, "only where it is listed")
    expect(page.get_by_text("B = z · not symmetric")).to_be_visible()
    open_source(page, "A tensor")
    upload(page, tmp_path / "b.npy", "B")
    expect(page.get_by_text("B a tensor · not symmetric")).to_be_visible()
    page.get_by_text("Accept λ of any sign").click()
    choose(page, "An entry stands for", "All its permutations")
    expect(page.get_by_text("B a tensor · symmetric")).to_be_visible()
    settle(page)
    assert tc.read_experiment(page.url).problem == tc.Problem([[2, 1], [1, 2]], 2 * np.eye(2), any_sign=True)
    page.locator(".st-key-upload-A-n input").fill("3")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("A does not fit your B")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("B a tensor · not symmetric")).to_be_visible()
    expect(page.get_by_role("combobox", name="An entry stands for")).to_have_value("Itself only")
