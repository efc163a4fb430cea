#include "predict/beats.hpp"

#include <algorithm>
#include <cmath>

#include "predict/port.hpp"
#include "predict/tune.hpp"

namespace sigfold::predict {
namespace {

// Lagrange interpolation through six samples, at 0 to 3 quarters after the third.
constexpr float kTaps[kPhases][6] = {
    {0, 0, 1, 0, 0, 0},
    {77 / 8192.f, -693 / 8192.f, 6930 / 8192.f, 2310 / 8192.f, -495 / 8192.f, 63 / 8192.f},
    {3 / 256.f, -25 / 256.f, 150 / 256.f, 150 / 256.f, -25 / 256.f, 3 / 256.f},
    {63 / 8192.f, -495 / 8192.f, 2310 / 8192.f, 6930 / 8192.f, -693 / 8192.f, 77 / 8192.f}};

float interpolate(const float* at, int phase) {
  float sum = 0;
  for (int k = 0; k < 6; ++k) sum += kTaps[phase][k] * at[k - 2];
  return std::abs(sum) > 1e-6f ? sum : 0;
}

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

template void code_beats(Sink&, Beats&, std::int64_t);
template void code_beats(Source&, Beats&, std::int64_t);

Echo::Echo(const Beats& beats, std::int64_t samples) : beats_(beats), samples_(samples) {
  for (auto* track : {&steps_, &latest_, &biases_, &learned_steps_, &seen_steps_}) track->resize(samples + 2 * kPad);
  error_sizes_.resize(samples + 2 * kPad, 1);
  rates_.resize(samples + 2 * kPad, 1);
  for (const Beat& beat : beats.list) depths_.push_back(beat.back ? depths_[depths_.size() - beat.back] + 1 : 0);
}

std::int64_t Echo::start(std::size_t beat) const {
  return beat < beats_.list.size() ? beats_.list[beat].mark / kPhases - beats_.lead : samples_ + kPad;
}

void Echo::advance(std::int64_t t) {
  now_ = t;
  for (; filled_ <= t + kAhead; ++filled_) fill(filled_);
}

void Echo::fill(std::int64_t t) {
  while (t >= start(next_)) ++next_;
  if (next_ == 0 || beats_.list[next_ - 1].back == 0) return;
  const std::size_t beat = next_ - 1, model = beat - beats_.list[beat].back;
  const std::int64_t source = kPhases * t - (beats_.list[beat].mark - beats_.list[model].mark);
  // After its model's end comes another beat, which says nothing of this one.
  if (source < 0 || source / kPhases >= start(model + 1) + beats_.lead / 4) return;
  const std::int64_t from = source / kPhases + kPad, to = t + kPad;
  const int phase = static_cast<int>(source % kPhases);
  steps_[to] = interpolate(&learned_steps_[from], phase);
  latest_[to] = interpolate(&seen_steps_[from], phase);
  biases_[to] = interpolate(&biases_[from], phase);
  const float* sizes = &error_sizes_[from + phase / 2];
  error_sizes_[to] = float(1 - 2 * T(esm, 0.15)) * sizes[0] + float(T(esm, 0.15)) * (sizes[-1] + sizes[1]);
  rates_[to] = std::max(float(T(erate, 0.1)), 1 / (1 + static_cast<float>(depths_[beat])));
}

void Echo::learn(double step, double error, double relative_size) {
  const std::int64_t at = now_ + kPad;
  const float rate = rates_[at];
  seen_steps_[at] = static_cast<float>(step);
  learned_steps_[at] = steps_[at] + rate * (seen_steps_[at] - steps_[at]);
  biases_[at] += std::min(rate, 0.3f) * float(T(ebr, 0.5)) * (static_cast<float>(error) - biases_[at]);
  error_sizes_[at] += std::min(rate, 0.3f) * (static_cast<float>(relative_size) - error_sizes_[at]);
}

}  // namespace sigfold::predict
