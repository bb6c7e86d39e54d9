"""What arrives at a file uploader."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def take_files(key: str) -> list[tuple[str, bytes]]:
    """Names and contents, once. Streamlit would keep every upload for as long as the session lasts."""
    held = st.session_state.get(key)
    files = [each for each in (held if isinstance(held, list) else [held]) if isinstance(each, UploadedFile)]
    if context := get_script_run_ctx():
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]
    return [(file.name, file.getvalue()) for file in files]
