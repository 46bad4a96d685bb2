"""HEIC, the format of many phones."""

from typing import BinaryIO

import numpy as np

from labkit.images._formats.identify import Decoded, Unreadable, check_boxes, check_page, check_size
from labkit.images._formats.levels import stretch, without_premultiplication


def decode(file: BinaryIO, page: int) -> Decoded:
    """One picture of the file, the main one first.

    It comes out upright: the decoder makes the turn that the container asks for, and the EXIF
    orientation only repeats that.
    """
    data = file.read()
    check_boxes(data)
    try:
        import pillow_heif
    except ImportError as error:  # It has no wheel for some systems, so labkit installs without.
        raise Unreadable(
            "is a HEIC picture, and its decoder is missing or broken: export it as JPEG or PNG, "
            "or run `labkit doctor`, which says how to install pillow-heif"
        ) from error
    heif = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    pictures = sorted(heif, key=lambda picture: not picture.info["primary"])
    check_page(page, len(pictures))
    picture = pictures[page]
    check_size(picture.size[0] * picture.size[1])
    padded = np.array(picture)  # A copy, because the decoder frees its memory with `heif`.
    pixels = stretch(padded[:, : picture.size[0]], 2 ** picture.info["bit_depth"] - 1)
    if picture.premultiplied_alpha:
        pixels = without_premultiplication(pixels)
    return Decoded(pixels, len(pictures))
