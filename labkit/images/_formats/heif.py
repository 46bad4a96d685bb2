"""HEIC, the format of many phones."""

from typing import BinaryIO

import numpy as np
import pi_heif

from labkit.images._formats.identify import Decoded, check_boxes, check_page, check_size
from labkit.images._formats.levels import stretch, without_premultiplication


def decode(file: BinaryIO, page: int) -> Decoded:
    """One picture of the file, the main one first.

    It comes out upright: the decoder makes the turn that the container asks for, and the EXIF
    orientation only repeats that.
    """
    data = file.read()
    check_boxes(data)
    heif = pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    pictures = sorted(heif, key=lambda picture: not picture.info["primary"])
    check_page(page, len(pictures))
    picture = pictures[page]
    check_size(picture.size[0] * picture.size[1])
    padded = np.array(picture)  # A copy, because the decoder frees its memory with `heif`.
    pixels = stretch(padded[:, : picture.size[0]], 2 ** picture.info["bit_depth"] - 1)
    if picture.premultiplied_alpha:
        pixels = without_premultiplication(pixels)
    return Decoded(pixels, len(pictures))
