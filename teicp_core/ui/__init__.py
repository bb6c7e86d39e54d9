"""The app, but for the layout of its pages. In the package, only this imports Streamlit."""
