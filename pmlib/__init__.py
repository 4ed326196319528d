"""Helpers for a compendium of executable preventive-maintenance papers."""

import lazy_loader

# The names are in __init__.pyi. Each loads on first use, so that no command waits for a library that it does not need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
