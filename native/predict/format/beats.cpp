#include "predict/format/beats.hpp"

#include <algorithm>
#include <cmath>

#include "entropy/port.hpp"

namespace sigfold::predict {
namespace {

// Lagrange interpolation through six samples, at 0 to 3 quarters after the third.
constexpr float kTaps[kPhases][6] = {
    {0, 0, 1, 0, 0, 0},
    {77 / 8192.f, -693 / 8192.f, 6930 / 8192.f, 2310 / 8192.f, -495 / 8192.f, 63 / 8192.f},
    {3 / 256.f, -25 / 256.f, 150 / 256.f, 150 / 256.f, -25 / 256.f, 3 / 256.f},
    {63 / 8192.f, -495 / 8192.f, 2310 / 8192.f, 6930 / 8192.f, -693 / 8192.f, 77 / 8192.f}};

// Keeps subnormals and infinities away.
float tidy(float value) { return std::abs(value) > 1e-6f && std::abs(value) < 1e12f ? value : 0; }

}  // namespace

template <typename Port>
void code_beats(Port& port, Beats& beats, std::int64_t samples) {
  beats.list.resize(code_uniform(port, static_cast<std::int64_t>(beats.list.size()), samples / kMinBeat + 1));
  if (beats.list.empty()) return;
  beats.lead = code_uniform(port, beats.lead, samples);
  AdaptiveInteger changes, backs;
  std::int64_t mark = -kPhases * kMinBeat, usual = 0;
  for (std::size_t i = 0; i < beats.list.size(); ++i) {
    Beat& beat = beats.list[i];
    const std::int64_t gap = usual + code_signed(port, changes, beat.mark - mark - usual, 8 * samples + 64, 5);
    beat.mark = mark += gap;
    require(gap >= kPhases * kMinBeat && mark < kPhases * samples, "the beats of a predict stream are out of order");
    usual = i < 2 ? gap : (usual + gap) / 2;
    beat.back = static_cast<int>(code_count(port, backs, beat.back, std::min<std::int64_t>(i, kMaxLookBack), 1));
  }
}

template void code_beats(WritePort&, Beats&, std::int64_t);
template void code_beats(ReadPort&, Beats&, std::int64_t);

BeatPredictor::BeatPredictor(const Beats& beats, std::int64_t samples)
    : beats_(beats),
      samples_(samples),
      end_(start(0)),
      steps_(samples + 2 * kPad),
      traces_(samples + 2 * kPad, {0, 0, 1, 1}) {
  for (const Beat& beat : beats.list) depths_.push_back(beat.back ? depths_[depths_.size() - beat.back] + 1 : 0);
}

std::int64_t BeatPredictor::start(std::size_t beat) const {
  return beat < beats_.list.size() ? beats_.list[beat].mark / kPhases - beats_.lead : samples_ + kPad;
}

void BeatPredictor::advance(std::int64_t t) {
  now_ = t;
  for (; filled_ <= t + kAhead; ++filled_) fill(filled_);
}

void BeatPredictor::begin_beat() {
  const std::size_t beat = next_++, model = beat - beats_.list[beat].back;
  end_ = start(next_);
  delay_ = beats_.list[beat].mark - beats_.list[model].mark;
  // After its model's end comes another beat, which says nothing of this one.
  limit_ = model == beat ? 0 : kPhases * (start(model + 1) + beats_.lead / 4);
  rate_ = std::max(0.0625f, 1 / (1 + static_cast<float>(depths_[beat])));
}

void BeatPredictor::fill(std::int64_t t) {
  while (t >= end_) begin_beat();
  const std::int64_t source = kPhases * t - delay_;
  if (source < 0 || source >= limit_) return;
  const Trace* from = &traces_[source / kPhases + kPad];
  const auto phase = static_cast<std::size_t>(source % kPhases);
  float step = 0, bias = 0;
  for (int k = 0; k < 6; ++k) {
    step += kTaps[phase][k] * from[k - 2][kStep];
    bias += kTaps[phase][k] * from[k - 2][kBias];
  }
  from += phase / 2;
  const float size = 0.75f * from[0][kErrorSize] + 0.125f * (from[-1][kErrorSize] + from[1][kErrorSize]);
  traces_[t + kPad] = {tidy(step), tidy(bias), size, rate_};
  steps_[t + kPad] = traces_[t + kPad][kStep];
}

void BeatPredictor::learn(double step, double error, double relative_size) {
  Trace& trace = traces_[now_ + kPad];
  const float cautious = std::min(trace[kRate], 0.3f);
  trace[kStep] += trace[kRate] * (static_cast<float>(step) - trace[kStep]);
  trace[kBias] += cautious * 0.5f * (tidy(static_cast<float>(error)) - trace[kBias]);
  trace[kErrorSize] += cautious * (static_cast<float>(relative_size) - trace[kErrorSize]);
}

}  // namespace sigfold::predict
