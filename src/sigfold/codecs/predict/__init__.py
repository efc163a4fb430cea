"""`predict`, the default lossless coder. The work is done in native/predict and native/predict2."""
