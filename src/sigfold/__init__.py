"""Compress EMG, ECG and EEG recordings by folding them into images."""
