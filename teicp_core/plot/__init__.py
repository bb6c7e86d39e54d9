"""Results to figures, with no Streamlit."""
