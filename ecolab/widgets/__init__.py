"""Interactive widgets for JupyterLab. They work with no network."""

from .monitor import Monitor

__all__ = ["Monitor"]
