#include "predict2/encoder/scale_fit.hpp"

#include <cmath>

#include "base/portable_math.hpp"

namespace sigfold::predict2 {
namespace {

constexpr int kLanes = 8, kRounds = 10;
constexpr float kStride = 4;
constexpr float kOne = 1 << kScaleBits;

using Weights = std::array<float, kFeatures>;

// Observations side by side, so that the compiler can use vectors without changing the order of any sum.
struct Batch {
  float features[kFeatures][kLanes], sizes[kLanes];
};

void expect(const Batch& batch, const Weights& weights, float* expected) {
  std::fill_n(expected, kLanes, static_cast<float>(kLeastSize));
  for (int f = 0; f < kFeatures; ++f) {
    for (int i = 0; i < kLanes; ++i) expected[i] += weights[f] * batch.features[f][i];
  }
}

// One multiplicative step towards the most likely weights, which keeps them positive.
void improve(Weights& weights, const std::vector<Batch>& batches) {
  constexpr float kOutlier = 6;  // Times the expected size.
  float seen[kFeatures][kLanes] = {}, due[kFeatures][kLanes] = {};
  for (const Batch& batch : batches) {
    float expected[kLanes], inverses[kLanes], ratios[kLanes];
    expect(batch, weights, expected);
    for (int i = 0; i < kLanes; ++i) {
      inverses[i] = 1 / (expected[i] + 64);
      ratios[i] = std::min((batch.sizes[i] + 64) * inverses[i], kOutlier) * inverses[i];
    }
    for (int f = 0; f < kFeatures; ++f) {
      for (int i = 0; i < kLanes; ++i) {
        seen[f][i] += batch.features[f][i] * ratios[i];
        due[f][i] += batch.features[f][i] * inverses[i];
      }
    }
  }
  // The features are much alike, so plain steps are slow. Their differences take long ones, and their sum a plain one.
  Weights ratios, shares;
  float all_seen = 1e-9f, all_due = 1e-9f;
  for (int f = 0; f < kFeatures; ++f) {
    float top = 1e-9f, bottom = 1e-9f;
    for (int i = 0; i < kLanes; ++i) {
      top += seen[f][i];
      bottom += due[f][i];
    }
    ratios[f] = top / bottom;
    shares[f] = bottom;
    all_seen += weights[f] * top;
    all_due += weights[f] * bottom;
  }
  float moved_due = 1e-9f;
  for (int f = 0; f < kFeatures; ++f) {
    const float lead = ratios[f] * all_due / all_seen - 1;
    weights[f] *= std::clamp(1 + kStride * lead, 0.5f, 2.f);
    moved_due += weights[f] * shares[f];
  }
  for (float& weight : weights) weight = weight > 1e-6f ? std::min(weight * all_seen / moved_due, 500.f) : 0;
}

}  // namespace

double bits_of(const Interval* first, const Interval* last) {
  std::int64_t bits = 0;
  double product = 1;
  while (first != last) {
    for (const Interval* stop = first + std::min<std::ptrdiff_t>(last - first, 32); first != stop; ++first) {
      bits += first->bits() + first->raw_bits();
      product *= static_cast<std::int32_t>(first->size());
    }
    int exponent;
    product = std::frexp(product, &exponent);
    bits -= exponent;
  }
  return static_cast<double>(bits) - portable::log2(product);
}

void set_usual_scale(Model& model) {
  model.scale_weights = {};
  model.scale_weights[kFast] = 44;
  model.scale_weights[kMedium] = 58;
  model.scale_weights[kSlow] = 26;
  model.shape = 2;
}

void fit_scale(Model& model, const std::vector<Observation>& observations, double least_gain) {
  std::vector<Batch> batches(observations.size() / kLanes);
  if (batches.empty()) return;
  for (std::size_t i = 0; i < batches.size() * kLanes; ++i) {
    for (int f = 0; f < kFeatures; ++f) batches[i / kLanes].features[f][i % kLanes] = observations[i].features[f];
    batches[i / kLanes].sizes[i % kLanes] = observations[i].size;
  }
  Weights weights{0.15f, 0.3f, 0.2f, 0.08f, 0.05f, 0.08f, 0.03f, 0.15f, 1};
  std::vector<float> expected(batches.size() * kLanes);
  const auto expect_all = [&](const Weights& from) {
    for (std::size_t i = 0; i < batches.size(); ++i) expect(batches[i], from, &expected[i * kLanes]);
  };
  std::vector<Interval> intervals(Distribution::kMostIntervals * expected.size());
  const auto cost = [&](int shape, float factor) {
    const Distribution& distribution = Distribution::of(shape);
    RansWriter port{intervals.data()};
    for (std::size_t i = 0; i < expected.size(); ++i) {
      const auto size = static_cast<std::int64_t>(std::clamp(expected[i] * factor, 4.f, 1e12f));
      const auto folded = static_cast<std::uint32_t>(std::min(observations[i].size / 256, 4e9f));
      distribution.code_folded(port, folded, level_of(size), observations[i].phase);
    }
    return bits_of(intervals.data(), port.next);
  };
  Weights present;
  for (int f = 0; f < kFeatures; ++f) present[f] = static_cast<float>(model.scale_weights[f]) / kOne;
  expect_all(present);
  const double bar = cost(model.shape, 1) * (1 - least_gain);
  for (int round = 0; round < kRounds; ++round) improve(weights, batches);
  expect_all(weights);
  float factor = 1;
  double least = cost(model.shape, factor);
  if (least > bar) return;

  // The shape, and a common factor, are chosen by what they would really cost.
  const auto improves = [&](int shape, float other) {
    const double bits = shape >= 0 && shape < kShapes ? cost(shape, other) : least;
    if (bits >= least) return false;
    least = bits;
    model.shape = shape;
    factor = other;
    return true;
  };
  for (const int direction : {1, -1}) {
    const int before = model.shape;
    while (improves(model.shape + direction, factor)) continue;
    if (model.shape != before) break;
  }
  for (const float change : {1.06f, 1 / 1.06f}) {
    for (int tries = 0; tries < 16 && improves(model.shape, factor * change);) ++tries;
  }
  for (int f = 0; f < kFeatures; ++f) {
    const bool unused = f == kBeatNoise && std::none_of(observations.begin(), observations.end(),
                                                        [](auto& each) { return each.features[kBeatNoise] > 0; });
    const float weight = std::min(weights[f] * factor * kOne + 0.5f, static_cast<float>(kMaxScaleWeight));
    model.scale_weights[f] = unused ? 0 : static_cast<int>(weight);
  }
}

}  // namespace sigfold::predict2
