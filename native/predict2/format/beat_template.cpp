#include "predict2/format/beat_template.hpp"

#include <algorithm>

#include "base/assert.hpp"

namespace sigfold::predict2 {
namespace {

using predict::kPhases;

// Lagrange interpolation through six samples, at 0 to 3 quarters after the third, in units of 2^-13.
constexpr std::int64_t kTaps[kPhases][6] = {{0, 0, 8192, 0, 0, 0},
                                            {77, -693, 6930, 2310, -495, 63},
                                            {96, -800, 4800, 4800, -800, 96},
                                            {63, -495, 2310, 6930, -693, 77}};

std::int32_t limited(std::int64_t value) {
  return static_cast<std::int32_t>(std::clamp<std::int64_t>(value, -(1 << 29), 1 << 29));
}

}  // namespace

BeatTemplate::BeatTemplate(const Beats& beats, std::int64_t samples)
    : beats_(beats),
      samples_(samples),
      end_(start(0)),
      steps_(samples + 2 * kPad),
      means_(steps_.size()),
      noises_(steps_.size()),
      rates_(steps_.size(), 256) {
  for (const predict::Beat& beat : beats.list) {
    depths_.push_back(beat.back ? depths_[depths_.size() - beat.back] + 1 : 0);
  }
}

std::int64_t BeatTemplate::start(std::size_t beat) const {
  return beat < beats_.list.size() ? beats_.list[beat].mark / kPhases - beats_.lead : samples_ + kPad;
}

void BeatTemplate::begin_beat() {
  const std::size_t beat = next_++, model = beat - beats_.list[beat].back;
  end_ = start(next_);
  delay_ = beats_.list[beat].mark - beats_.list[model].mark;
  // After its model's end comes another beat, which says nothing of this one.
  limit_ = model == beat ? 0 : kPhases * (start(model + 1) + beats_.lead / 4);
  rate_ = std::max(16, 256 / (1 + depths_[beat]));
}

void BeatTemplate::predict_until(std::int64_t stop, std::int64_t usual) {
  SIGFOLD_ASSERT(stop < samples_ + kPad);
  for (; predicted_ < stop; ++predicted_) {
    while (predicted_ >= end_) begin_beat();
    const std::int64_t source = kPhases * predicted_ - delay_, to = predicted_ + kPad;
    if (source < 0 || source >= limit_) {
      noises_[to] = limited(usual);
      continue;
    }
    const std::int64_t from = source / kPhases + kPad, phase = source % kPhases;
    std::int64_t step = 4096;
    for (int k = 0; k < 6; ++k) step += kTaps[phase][k] * means_[from + k - 2];
    steps_[to] = means_[to] = limited(step >> 13);
    const std::int32_t* noise = &noises_[from + phase / 2];
    noises_[to] = limited((6 * std::int64_t{noise[0]} + noise[-1] + noise[1] + 4) >> 3);
    rates_[to] = static_cast<std::uint16_t>(rate_);
  }
}

void BeatTemplate::learn(std::int64_t t, std::int32_t step, std::int64_t size) {
  const auto approach = [](std::int32_t& mean, std::int64_t value, int rate) {
    mean += static_cast<std::int32_t>(((std::int64_t{limited(value)} - mean) * rate + 128) >> 8);
  };
  const int rate = rates_[t + kPad];
  approach(means_[t + kPad], 16 * std::int64_t{step}, rate);
  approach(noises_[t + kPad], size, std::min(rate, 64));
}

}  // namespace sigfold::predict2
