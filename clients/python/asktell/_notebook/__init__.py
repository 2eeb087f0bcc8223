"""What a notebook shows: a session as HTML, and Plotly figures."""
