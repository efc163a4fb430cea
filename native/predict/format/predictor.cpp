#include "predict/format/predictor.hpp"

#include <algorithm>
#include <cmath>

namespace sigfold::predict {

Predictor::Predictor(const Kernels& kernels, const Plan& plan, const References& references,
                     const BeatPredictor* beat_predictor, std::int64_t samples)
    : kernels_(kernels),
      beat_predictor_(beat_predictor),
      samples_(samples),
      boost_(1 << plan.boost),
      blend_(kernels, static_cast<int>(plan.filters.size() + plan.long_filters.size()) - (beat_predictor ? 0 : 1),
             {1024, 32, 4}),
      steps_(kKept + kSlack) {
  for (const FilterLayout& layout : plan.filters) {
    const int inputs = layout.inputs(beat_predictor);
    const double memory = (layout.memory % 2 ? 96 : 64) << layout.memory / 2;
    filters_.push_back({layout, {kernels, inputs, {memory, 4 << layout.interval, 4}}, 32 * inputs, 0});
    while (static_cast<int>(references_.size()) < layout.references) {
      references_.push_back(references[references_.size()]);
    }
  }
  for (const LongFilterLayout& layout : plan.long_filters) {
    long_filters_.emplace_back(kernels, 16 << layout.length, 1.0 / (8 << layout.rate));
  }
}

// A reference is 0 before its first sample, and keeps its last one for ever.
void Predictor::read_references(std::int64_t t) {
  for (unread_ = std::max(unread_, t - kMaxBehind); unread_ <= t + 1; ++unread_) {
    Moment &moves = moves_[unread_ % kMoments], &levels = levels_[unread_ % kMoments];
    const std::int64_t now = std::min(unread_, samples_ - 1);
    for (std::size_t r = 0; r < references_.size(); ++r) {
      levels[r] = unread_ ? boost_ * references_[r].values[unread_ - 1] : 0;
      moves[r] = boost_ * references_[r].values[now] - levels[r];
    }
  }
  for (std::size_t r = 0; r < references_.size(); ++r) {
    residuals_[r] = references_[r].errors ? boost_ * references_[r].errors[t] : 0;
  }
}

// Steps and one level span the same space as the samples themselves, but keep the equations well conditioned.
void Predictor::gather(const FilterLayout& layout, std::int64_t t, double* inputs) const {
  Span spans[kMaxBehind + 7];
  Span* span = spans;
  *span++ = {&steps_[newest_], layout.order};
  if (layout.references) {
    const auto at = [&](int offset) { return static_cast<std::size_t>(t + offset) % kMoments; };
    *span++ = {moves_[at(0)].data(), layout.references};
    *span++ = {levels_[at(0)].data(), layout.references};
    *span++ = {residuals_.data(), layout.residuals};
    *span++ = {moves_[at(1)].data(), layout.close};
    for (int k = 1; k <= layout.behind; ++k) *span++ = {moves_[at(-k)].data(), layout.close};
  }
  if (beat_predictor_)
    *span++ = {beat_predictor_->steps() - layout.beat_taps, layout.beat_taps + BeatPredictor::kAhead + 1};
  SIGFOLD_ASSERT(newest_ + layout.order + kSpill <= static_cast<int>(steps_.size()));
  double* end = kernels_.join(inputs, spans, span);
  SIGFOLD_ASSERT(end + 2 == inputs + layout.inputs(beat_predictor_));
  end[0] = last_;
  end[1] = 1;
}

double Predictor::predict(std::int64_t t) {
  if (!references_.empty()) read_references(t);
  for (Filter& filter : filters_) {
    gather(filter.layout, t, filter.fit.inputs());
    filter.step = bound(filter.fit.predict(), -1e10, 1e10);
  }
  const double first = filters_[0].step;
  double* inputs = blend_.inputs();
  double others = 0, doubt = 0;
  for (auto filter = filters_.begin() + 1; filter != filters_.end(); ++filter) {
    const double apart = *inputs++ = filter->step - first;
    others += apart;
    doubt += std::abs(apart);
  }
  for (const LongFilter& filter : long_filters_) *inputs++ = filter.prediction();
  if (beat_predictor_) *inputs = beat_predictor_->bias();
  doubt_ = doubt;
  base_ = first + 0.25 * others;
  step_ = bound(base_ + blend_.predict(), -1e10, 1e10);
  return last_ + step_;
}

void Predictor::learn(std::int64_t t, double position, double spread) {
  const double step = position - last_, error = step - step_;
  // Weighting by the inverse variance is the best linear estimate; counting the error itself makes it robust.
  const double variance = spread * spread + 0.05 * error * error + 0.125;
  for (Filter& filter : filters_) {
    if (!is_training_sample(t, filter.layout.pace, filter.eager)) continue;
    filter.fit.learn(step, rough_exp2(-0.0625 * filter.layout.emphasis * rough_log2(variance)));
  }
  blend_.learn(step - base_, 1 / std::sqrt(variance));
  raw_error_ = step - filters_[0].step;
  for (LongFilter& filter : long_filters_) filter.learn(raw_error_, spread);
  push(beat_predictor_ ? step - beat_predictor_->steps()[0] : step);
  last_ = position;
}

void Predictor::skip(std::int64_t count) {
  for (count = std::min<std::int64_t>(count, kMaxOrder); count > 0; --count) push(0);
}

void Predictor::push(double step) {
  if (newest_ == 0) {
    std::copy_n(steps_.begin(), kKept, steps_.begin() + kSlack);
    newest_ = kSlack;
  }
  steps_[--newest_] = step;
}

}  // namespace sigfold::predict
