#include "baselines/transform/wavelet.hpp"

namespace sigfold::baselines {
namespace {

// The scaling filters of Daubechies 1992: least asymmetric with 6 vanishing moments, and extremal phase with 10.
Reals scaling_filter(Wavelet wavelet) {
  if (wavelet == Wavelet::kSymlet6) {
    return {-0.007800708325034148, 0.0017677118642428036, 0.04472490177066578,   -0.021060292512300564,
            -0.07263752278646252,  0.3379294217276218,    0.787641141030194,     0.4910559419267466,
            -0.048311742585633,    -0.11799011114819057,  0.0034907120842174702, 0.015404109327027373};
  }
  return {0.026670057900555554,   0.1881768000776915,      0.5272011889317256,    0.6884590394536035,
          0.2811723436605775,     -0.24984642432731538,    -0.19594627437737705,  0.12736934033579325,
          0.09305736460357235,    -0.07139414716639708,    -0.029457536821875813, 0.033212674059341,
          0.0036065535669561697,  -0.010733175483330575,   0.001395351747052901,  0.001992405295185056,
          -0.0006858566949597116, -0.00011646685512928545, 9.358867032006959e-05, -1.3264202894521244e-05};
}

struct FilterBank {
  explicit FilterBank(Wavelet wavelet) : low(scaling_filter(wavelet)), high(low.rbegin(), low.rend()) {
    for (std::size_t k = 1; k < high.size(); k += 2) high[k] = -high[k];
  }

  // The sample under the first tap of output i, in a signal of `size` samples.
  std::size_t start(std::size_t i, std::size_t size) const {
    return (2 * i + size - (low.size() / 2 - 1) % size) % size;
  }

  Reals low;
  Reals high;
};

}  // namespace

void wavelet_forward(Reals& values, Wavelet wavelet, int levels) {
  const FilterBank bank(wavelet);
  for (int level = 0; level < levels; ++level) {
    const std::size_t size = values.size() >> level;
    Reals bands(size);
    for (std::size_t i = 0; i < size / 2; ++i) {
      for (std::size_t k = 0, at = bank.start(i, size); k < bank.low.size(); ++k, at = at + 1 < size ? at + 1 : 0) {
        bands[i] += bank.low[k] * values[at];
        bands[size / 2 + i] += bank.high[k] * values[at];
      }
    }
    std::copy(bands.begin(), bands.end(), values.begin());
  }
}

void wavelet_inverse(Reals& values, Wavelet wavelet, int levels) {
  const FilterBank bank(wavelet);
  for (int level = levels - 1; level >= 0; --level) {
    const std::size_t size = values.size() >> level;
    Reals signal(size);
    for (std::size_t i = 0; i < size / 2; ++i) {
      for (std::size_t k = 0, at = bank.start(i, size); k < bank.low.size(); ++k, at = at + 1 < size ? at + 1 : 0) {
        signal[at] += bank.low[k] * values[i] + bank.high[k] * values[size / 2 + i];
      }
    }
    std::copy(signal.begin(), signal.end(), values.begin());
  }
}

}  // namespace sigfold::baselines
