"""The stream that is decoded on first use: two leads of a simulated ECG, so loud that any other rounding shows."""

from binascii import a2b_base64

from sigfold.codecs.self_test import SelfTest
from sigfold.codecs.trellis.format.layers import decode_layers

_STREAM = a2b_base64(
    "AF6SBiNrjDBjdtG9cLrS80JHmAUfg5uKC/sHn3eO0RRNSfPLrw7dNgmMglGvLpPYu9d19BnW1/xqVvoN2fCiqMDxfWWHha5Byofoqmu7+PVyBqL1"
    "HkJKFNQRYH22KbPGbyqqfJ8SXjTaBZYfCSc8x9POEs0DuREjn3Pq47EeOZehN8FPSkPBXI5ItFEKQtZolkubGEMqAtUoa17GRDQmcX52ObPCrQca"
    "YVrE3Wo1YElGkzEEPrRIEDXj9A0l68eX3Oky+4TapSLhnaL1xEnnnHRpJS7GYMWdxO5PGgkCWFUMVdPKIUFzgcPlHWbncOCHeOGNj1X1ezdEpUvR"
    "xIAvXmS9rOvM6DnQ88VNDZWr6+14kk4/j8Iwiu1vEETNYg+93L0VLpAS6bIH4SgOwhNzBCLn6jPsznJeq+LgzkkF2Zbscfb/dxc4JALG2iWgSY+y"
    "zPfDqkfkQdgCS2g6v46yCumTDdymDcxZX03O2Uj1gLo43g5li7mJEAC1oO6PAVmGOInlIUfxsiCJfsoyyX49hg=="
)

self_test = SelfTest("trellis", lambda: decode_layers(_STREAM, (2, 2520)), 0x12752597)
