// What the three predictive coders of Guerrero and Mailhes share: a new predictor for every 320 samples.
#pragma once

#include "baselines/predictive/line_spectrum.hpp"

namespace sigfold::baselines {

constexpr std::size_t kPredictorFrame = 320;

// A signal of whole segments, whose length divides the frame's.
class FramedSignal {
 public:
  // `least_noise` is the share of the signal's power that the coder leaves as error at its very best.
  FramedSignal(const Samples& samples, std::size_t segment, double least_noise = 0)
      : signal_(padded(samples, segment)), segment_(segment), least_noise_(least_noise) {
    const Analysis analysis(kPredictorFrame * 3 / 2);
    for (std::size_t at = 0; at < signal_.size(); at += kPredictorFrame) {
      correlations_.push_back(analysis.around(signal_, (at + std::min(at + kPredictorFrame, signal_.size())) / 2));
    }
  }

  // Writes each frame's predictor, and calls `code(predictor, first sample, is new)` for each of its segments.
  template <typename Code>
  void write(BitWriter& out, double step, Code code) const {
    SpectrumCoder spectra;
    Predictor predictor{};
    for (std::size_t at = 0; at < signal_.size(); at += segment_) {
      const bool fresh = at % kPredictorFrame == 0;
      if (fresh) {
        // Less than the noise itself, step^2 / 12, codes better: the sharper filter puts less of it where no signal is.
        const Correlation& correlation = correlations_[at / kPredictorFrame];
        const double noise = std::clamp(step * step / 30, correlation[0] * least_noise_, correlation[0] / 4);
        predictor = to_predictor(spectra.write(out, with_noise(correlation, noise)));
      }
      code(predictor, &signal_[at], fresh);
    }
  }

 private:
  Reals signal_;
  std::size_t segment_;
  double least_noise_;
  std::vector<Correlation> correlations_;
};

// Reads to the end of the stream. `decode(predictor, first sample)` fills one segment.
template <typename Decode>
Samples read_frames(BitReader& in, std::size_t count, std::size_t segment, Decode decode) {
  Reals values(round_up(count, segment));
  SpectrumCoder spectra;
  Predictor predictor{};
  for (std::size_t at = 0; at < values.size(); at += segment) {
    if (at % kPredictorFrame == 0) predictor = to_predictor(spectra.read(in));
    decode(predictor, &values[at]);
  }
  in.finish();
  return to_samples(values, count);
}

}  // namespace sigfold::baselines
