"""Tables, figures, HTML and VTK."""
