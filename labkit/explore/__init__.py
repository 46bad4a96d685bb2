"""Live explorers: controls that drive labkit's functions, and pictures that follow at once.

Each function returns an explorer, which appears when it is the last line of a cell. Keywords set
where its controls start, and ``only=("t",)`` folds all but those controls under "More". Every
explorer has `controls`, `result`, `code` and `error`, and the methods `reset`, `save`,
`snapshot` and `close`. One that shows a picture also has `image`, `original` and `load`.
"""

from labkit.explore.adaptive import adaptive
from labkit.explore.chain import chain
from labkit.explore.compare import compare
from labkit.explore.detection import detection
from labkit.explore.function import function
from labkit.explore.local import local
from labkit.explore.multiotsu import multiotsu
from labkit.explore.otsu import otsu
from labkit.explore.snr import snr
from labkit.explore.threshold import threshold

__all__ = [
    "adaptive",
    "chain",
    "compare",
    "detection",
    "function",
    "local",
    "multiotsu",
    "otsu",
    "snr",
    "threshold",
]
