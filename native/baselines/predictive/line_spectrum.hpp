// Predictors as line spectral frequencies, and their quantisers. These are designed and not trained: each frequency
// moves from a prediction by a share of the distance to its neighbours, so they follow any kind of signal.
#pragma once

#include "baselines/bit_stream.hpp"
#include "baselines/predictive/prediction.hpp"

namespace sigfold::baselines {

using LineSpectrum = std::array<double, kOrder>;  // Rising, as shares of the Nyquist frequency.

Predictor to_predictor(const LineSpectrum& lines);
LineSpectrum blend(const LineSpectrum& from, const LineSpectrum& to, double share);

// One spectrum for each frame, in 27 bits.
class SpectrumCoder {
 public:
  SpectrumCoder();

  const LineSpectrum& last() const { return last_; }
  const LineSpectrum& write(BitWriter& out, const Correlation& correlation);
  const LineSpectrum& read(BitReader& in);

 private:
  LineSpectrum expected() const { return blend(mean_, last_, 0.5); }
  const LineSpectrum& accept(const LineSpectrum& lines);

  LineSpectrum last_;
  LineSpectrum mean_;
};

// A second spectrum, in 11 bits, as a change from `base`.
LineSpectrum write_second_spectrum(BitWriter& out, const LineSpectrum& base, const Correlation& correlation);
LineSpectrum read_second_spectrum(BitReader& in, const LineSpectrum& base);

}  // namespace sigfold::baselines
