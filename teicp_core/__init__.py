"""The tensor eigenvalue complementarity problem, and Chen and Qi's semismooth Newton method.

The public names are listed in `__init__.pyi`. Each is imported on first use, so importing the package is instant.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
