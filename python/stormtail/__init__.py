"""Space-time models of extreme rainfall. Only the names in `__all__` are public."""

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so a command can start at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
