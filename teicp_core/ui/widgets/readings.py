"""The readings of a doubtful table, side by side, for the user to pick one."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from teicp_core.ui.upload import Upload
from teicp_core.ui.words import plain


def choose_reading(upload: Upload, where: str, use: Callable[[Upload], None]) -> None:
    def chosen(options: dict[str, Any]) -> None:
        upload.options |= options
        use(upload)

    st.warning(
        f"{plain(upload.filename)} can be read in more than one way. Which did you mean?", icon=":material/help:"
    )
    cards = [card for _ in upload.readings[::2] for card in st.columns(2)]
    for number, (choice, preview, is_usable) in enumerate(upload.readings):
        with cards[number].container(border=True, height="stretch"):
            st.markdown(f"**{plain(choice.description[0].upper() + choice.description[1:])}**")
            st.text(preview)
            st.space("stretch")
            key = f"{where}-reading-{number}"
            st.button("Choose", key, on_click=chosen, args=(choice.options,), disabled=not is_usable, width="stretch")
