"""The stream that is decoded on first use: two leads of a simulated ECG, so loud that any other rounding shows."""

from binascii import a2b_base64

from sigfold.codecs.self_test import SelfTest
from sigfold.codecs.trellis.format.layers import decode_layers

_STREAM = a2b_base64(
    "AZsDFthPAF2JX/2HMD1T+6bY8Qez+v1H6s1Ohoca6PG+FVck07UDPpnZaqvv4P6HOMb8lxs1Zj/qD8UpDlF4rNGIkWHD7egTbdqnb/Fk2W/P19vm"
    "AGyo9Pt1YoPkQrvvHqfIOSFcMj3ZZXDBTWd5JSgPUCMZt7OuTbSUe/696aNFI31QUrCBgsTTAzFXEcJzWVg1oTy3uFPQWdEvQtLgo6w9bOQgMEsb"
    "pzYcWwcziCrl9QbrDaUykMGkaPF/jg7uLaADuDnFAbEaSSdEur0BCJg7iiPPpPzgV32YlClj5r0pf7tJ3R6sUYELlAKNNSLYnAYhj/hqdZdqhvrU"
    "Ce7odKaMAA11thGApK8zTgjmVVhe0cGrqanhuNDlrx9uMGMV08Pc8HNAEaCLMbHvpW9NRFgZBTG3whOw9R+NecnWKbhXMpt4w8Ql5Z2xXZPjSPMB"
    "ptgvISQYn4JftDqy6KeZgo9wJGbbKliajs/VIHuNOFZdlIIQgfPFSL4tnSCMvBX/esjh79QNlnMAZW3qdjXTeEDCQ6fy88ECbEk9eGS7mpIAGLws"
    "H/n6SN2YM8s7G2tWmUmb0VyxkA=="
)

self_test = SelfTest("trellis", lambda: decode_layers(_STREAM, (2, 4500)), 0x5E5FE2D5)
