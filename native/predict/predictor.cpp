#include "predict/predictor.hpp"

#include <algorithm>
#include <cmath>

#include "predict/tune.hpp"

namespace sigfold::predict {
namespace {

using Layout = Predictor::Layout;
constexpr int kMaxBehind = 12;
#define I(n, d) int(T(n, d))

std::vector<Layout> layouts(Effort effort) {
  if (effort == Effort::kNormal) {
    return {{I(o1, 29), I(r1, 10), I(c1, 4), I(b1, 3), I(e1, 4), {T(m1, 6000), I(i1, 128), T(g1, 2)}},
            {I(o2, 9), I(r2, 3), I(c2, 1), I(b2, 2), I(e2, 2), {T(m2, 400), I(i2, 32), T(g2, 2)}}};
  }
  return {{I(O1, 61), 16, I(C1, 8), I(B1, 6), 8, {T(M1, 20000), 128, 4}},
          {I(O2, 29), I(R2, 8), 3, 3, 4, {T(M2, 2000), 16, 2}},
          {I(O3, 13), 3, 2, 2, 2, {T(M3, 400), 8, 2}},
          {I(O4, 5), 2, 0, 1, 1, {T(M4, 80), 4, 1}}};
}

std::vector<LongFilter> long_filters(const Kernels& kernels, Effort effort) {
  if (effort == Effort::kNormal) return {{kernels, I(lt, 256), T(lr, 0.01)}};
  return {{kernels, I(LT, 2048), T(LR, 0.01)}, {kernels, I(LT2, 256), T(LR2, 0.01)}, {kernels, 32, T(LR3, 0.02)}};
}

int count_inputs(const Layout& layout, bool echo) {
  return layout.order + 2 + 2 * layout.references + (layout.behind + 1) * layout.close +
         (echo ? layout.echo + Echo::kAhead + 1 : 0);
}

}  // namespace

Predictor::Predictor(const Kernels& kernels, Effort effort, const References& references, const Echo* echo,
                     std::int64_t samples)
    : echo_(echo),
      samples_(samples),
      long_filters_(long_filters(kernels, effort)),
      blend_(kernels, static_cast<int>(layouts(effort).size() + long_filters_.size()) - 1 + (echo ? 1 : 0),
             {T(bm, 2000), I(bi, 32), T(bg, 2)}),
      steps_(kMaxOrder + kSlack) {
  for (const Reference& reference : references) references_.push_back(reference.values);
  for (Layout layout : layouts(effort)) {
    layout.references = std::min(layout.references, static_cast<int>(references.size()));
    layout.close = std::min(layout.close, layout.references);
    filters_.push_back({layout, {kernels, count_inputs(layout, echo), layout.settings}, 0});
  }
}

// Steps and one level span the same space as the samples themselves, but keep the equations well conditioned.
void Predictor::gather(const Layout& layout, std::int64_t t, double* inputs) const {
  inputs = std::copy_n(&steps_[newest_], layout.order, inputs);
  *inputs++ = last_;
  *inputs++ = 1;
  const bool inside = t > kMaxBehind && t + 1 < samples_;
  for (int r = 0; r < layout.references; ++r) {
    const std::int32_t* values = references_[r];
    const auto at = [&](std::int64_t when) -> double {
      return inside ? values[when] : when < 0 ? 0 : values[std::min(when, samples_ - 1)];
    };
    *inputs++ = at(t) - at(t - 1);
    *inputs++ = at(t - 1);
    if (r >= layout.close) continue;
    *inputs++ = at(t + 1) - at(t);
    for (int k = 1; k <= layout.behind; ++k) *inputs++ = at(t - k) - at(t - k - 1);
  }
  if (echo_) std::copy_n(echo_->steps() - layout.echo, layout.echo + Echo::kAhead + 1, inputs);
}

double Predictor::predict(std::int64_t t) {
  for (Filter& filter : filters_) {
    gather(filter.layout, t, filter.fit.inputs());
    filter.step = bound(filter.fit.predict(), -1e10, 1e10);
  }
  const double first = filters_[0].step;
  double* inputs = blend_.inputs();
  double others = 0;
  doubt_ = 0;
  for (std::size_t i = 1; i < filters_.size(); ++i) {
    others += * inputs++ = filters_[i].step - first;
    doubt_ += std::abs(inputs[-1]);
  }
  for (const LongFilter& filter : long_filters_) *inputs++ = filter.prediction();
  if (echo_) *inputs = echo_->bias();
  base_ = first + T(bprior, 0.5) * others / static_cast<double>(filters_.size());
  step_ = bound(base_ + blend_.predict(), -1e10, 1e10);
  return last_ + step_;
}

void Predictor::learn(double position, double spread) {
  const double step = position - last_, error = step - step_;
  // Weighting by the inverse variance is the best linear estimate; counting the error itself makes it robust.
  const double variance = T(wa, 1) * spread * spread + T(wb, 0.2) * error * error + T(wc, 0.1);
  const double emphasis = rough_exp2(-T(wp, 0.5) * rough_log2(variance));
  for (Filter& filter : filters_) filter.fit.learn(step, emphasis);
  blend_.learn(step - base_, emphasis);
  raw_error_ = step - filters_[0].step;
  for (LongFilter& filter : long_filters_) filter.learn(raw_error_, spread);
  push(step);
  last_ = position;
}

void Predictor::skip(std::int64_t count) {
  for (count = std::min<std::int64_t>(count, kMaxOrder); count > 0; --count) push(0);
}

void Predictor::push(double step) {
  if (newest_ == 0) {
    std::copy_n(steps_.begin(), kMaxOrder, steps_.begin() + kSlack);
    newest_ = kSlack;
  }
  steps_[--newest_] = step;
}

}  // namespace sigfold::predict
