// Orthogonal wavelet transforms of a signal that is taken to be periodic, aligned as PyWavelets' `periodization`.
#pragma once

#include "baselines/samples.hpp"

namespace sigfold::baselines {

enum class Wavelet { kSymlet6, kDaubechies10 };

// In place, on a multiple of 2^levels values. The approximation comes first, then the details from coarse to fine.
void wavelet_forward(Reals& values, Wavelet wavelet, int levels);
void wavelet_inverse(Reals& values, Wavelet wavelet, int levels);

}  // namespace sigfold::baselines
