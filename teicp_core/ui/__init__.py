"""Shared widgets, session state and the launcher. In the package, only this imports Streamlit."""
