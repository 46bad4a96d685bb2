"""Image binarization and contours, for the course of the same name.

Points are ``(row, col)``. A mask is a bool array, True on the object. A ``threshold_*`` function
returns the threshold, and `binarize` turns it into a mask.

>>> import labkit as lk
>>> coins = lk.sample("coins")
>>> lk.threshold_otsu(coins)
107
>>> lk.binarize(coins, 107).shape
(303, 384)
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# The names are listed in __init__.pyi. Each loads on first use, so that `labkit doctor` starts
# even where NumPy or OpenCV is broken.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
