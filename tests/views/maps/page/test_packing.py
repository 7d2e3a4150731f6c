import base64
import zlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geomort.views.maps.page.packing import compress, pack


@given(st.lists(st.integers(-(2**30), 2**30), max_size=30))
def test_packed_integers_unpack_with_a_plain_loop(integers):
    packed, unpacked, value, shift = base64.b64decode(pack(np.array(integers, int))), [], 0, 0
    for byte in packed:
        value, shift = value + (byte % 128 << shift), shift + 7
        if byte < 128:
            unpacked.append(-(value + 1) // 2 if value % 2 else value // 2)
            value = shift = 0
    assert unpacked == integers
    assert zlib.decompress(base64.b64decode(compress(np.array(integers, int)))) == packed
