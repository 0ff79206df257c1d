"""Renderers of a view: text, notebook HTML, plots, LaTeX and live progress; and data frames."""
