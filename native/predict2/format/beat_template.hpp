// What earlier heartbeats say of the next: running means, over a chain of like beats, of the steps between samples and
// of the sizes of the errors.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/format/beats.hpp"

namespace sigfold::predict2 {

using predict::Beats;

class BeatTemplate {
 public:
  BeatTemplate(const Beats& beats, std::int64_t samples);

  // Predicts every sample before `stop` that has not had its turn. Where no beat is a model, the noise is `usual`.
  void predict_until(std::int64_t stop, std::int64_t usual);

  // In sixteenths of a code, by sample. They are 0 before the first, and reach kPad beyond both ends.
  const std::int32_t* steps() const { return &steps_[kPad]; }
  std::int64_t noise(std::int64_t t) const { return noises_[t + kPad]; }

  void learn(std::int64_t t, std::int32_t step, std::int64_t size);

  static constexpr int kPad = 128;

 private:
  std::int64_t start(std::size_t beat) const;
  void begin_beat();

  const Beats& beats_;
  std::int64_t samples_, predicted_ = 0;
  std::size_t next_ = 0;
  std::vector<int> depths_;  // How many beats lie behind each in its chain.
  // Of the beat being predicted: its end, how far behind its model is in quarters, and where that runs out.
  std::int64_t end_, delay_ = 0, limit_ = 0;
  int rate_ = 0;
  std::vector<std::int32_t> steps_;
  // The prediction for a sample until it is known, and then with the sample taken in.
  std::vector<std::int32_t> means_, noises_;
  std::vector<std::uint16_t> rates_;  // In 256ths.
};

}  // namespace sigfold::predict2
