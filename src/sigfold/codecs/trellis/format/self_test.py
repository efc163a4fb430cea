"""The stream that is decoded on first use: two leads of a simulated ECG, so loud that any other rounding shows."""

from binascii import a2b_base64

from sigfold.codecs.self_test import SelfTest
from sigfold.codecs.trellis.format.layers import decode_layers

_STREAM = a2b_base64(
    "AD6SDG3gA3dv4Om9uFXkjYYoLx0mQvIXaiQPtaJa3d7lnAz0Bw/To8GUlhPCLG38xl5eTlO/zOvWbLNvzv9fUEG5lr5ePHU/kQZh50P71xyHEDEr"
    "C7c259evs0rXTwHA7f4QNOmKzvxfrQinYMLma6BnxGGvZTkp88N/IDfyDeKoEWQARvF21UHlOJ0tuBbIpT7rg6yEZLK7LASENLOi9FxjE2ZnjEQc"
    "IWsHy5jxLaqxz8i9lzDkjfSaY+gVAwJS7DB8DZC6go+iB/LByF/7ZoH6YhqcCI2ukQW4B2BjWILNRFbqYx3YODEa1jSSQrykw5cAPPILN2M+EjAo"
    "sI2AUsUxHyztKjIdvrOV+vw55ce1rFPLedjvZJxAiQYGElOL4deLAA75tUDze/3x8432MP7Q/Dn2wJTkBvEbLOwSUytkEgrG893047zfvxTLJbBK"
    "bMNp7+FprZpB4N8A468BqET2++DVztf3/1EseAFWECwBfADzVw=="
)

self_test = SelfTest("trellis", lambda: decode_layers(_STREAM, (2, 1600)), 0x6B3196BA)
