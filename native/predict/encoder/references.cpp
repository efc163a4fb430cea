#include "predict/encoder/references.hpp"

#include <algorithm>
#include <cmath>

#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

constexpr std::int64_t kMaxMoments = 4096;

struct Covariance {
  int size;
  std::vector<double> upper;

  double operator()(int a, int b) const { return upper[std::min(a, b) * size + std::max(a, b)]; }
};

// Of `measure(pointer to a sample)` between channels, over evenly spaced moments.
template <typename Measure>
Covariance covariance(const Kernels& kernels, const std::int32_t* block, int channels, std::int64_t samples,
                      int moments, Measure measure) {
  const int size = round_up(channels, 4);
  std::vector<double> rows(static_cast<std::size_t>(moments) * size), scales(size);
  for (int c = 0; c < channels; ++c) {
    double mean = 0, total = 1e-9;
    for (int i = 0; i < moments; ++i)
      mean += rows[i * size + c] = measure(block + c * samples + 2 + i * (samples - 2) / moments);
    for (int i = 0; i < moments; ++i) total += std::abs(rows[i * size + c] -= mean / moments);
    scales[c] = moments / total;
  }
  // A bit is a bit whether the moment is loud or quiet, so loud ones must not decide alone.
  for (int i = 0; i < moments; ++i) {
    double* row = &rows[i * size];
    double loudness = channels;
    for (int c = 0; c < channels; ++c) loudness += std::abs(row[c] *= scales[c]);
    const double weight = channels / loudness;
    for (int c = 0; c < channels; ++c) row[c] *= weight;
  }
  Covariance result{size, std::vector<double>(size * size)};
  for (int i = 0; i < moments; i += 32) {
    kernels.accumulate(result.upper.data(), 1, &rows[i * size], std::min(32, moments - i), size);
  }
  return result;
}

// Forward selection: keeps adding the channel that explains most of what is left, while that is more than `least` of
// it.
void select(const Covariance& covariance, int channel, double least, std::size_t limit, std::vector<int>& chosen) {
  std::vector<double> left(channel + 1), shared(channel + 1);
  for (int c = 0; c <= channel; ++c) {
    left[c] = covariance(c, c);
    shared[c] = covariance(c, channel);
  }
  std::vector<std::vector<double>> basis;
  const auto fresh = [&](int c) { return left[c] > 1e-9 * covariance(c, c); };
  for (std::size_t i = 0; i < limit && fresh(channel); ++i) {
    if (i == chosen.size()) {
      double most = least * left[channel];
      for (int c = 0; c < channel; ++c) {
        if (!fresh(c) || shared[c] * shared[c] <= most * left[c]) continue;
        most = shared[c] * shared[c] / left[c];
        chosen.resize(i + 1);
        chosen[i] = c;
      }
      if (i == chosen.size()) return;
    }
    const int pick = chosen[i];
    if (!fresh(pick)) continue;
    std::vector<double> direction(channel + 1);
    const double norm = 1 / std::sqrt(left[pick]);
    for (int c = 0; c <= channel; ++c) {
      direction[c] = covariance(c, pick);
      for (const auto& earlier : basis) direction[c] -= earlier[c] * earlier[pick];
      direction[c] *= norm;
    }
    for (int c = 0; c <= channel; ++c) {
      left[c] -= direction[c] * direction[c];
      shared[c] -= direction[c] * direction[channel];
    }
    left[pick] = 0;
    basis.push_back(std::move(direction));
  }
}

double step(const std::int32_t* at) { return static_cast<double>(at[0]) - at[-1]; }
double bend(const std::int32_t* at) { return step(at) - step(at - 1); }
double activity(const std::int32_t* at) { return rough_log2(std::abs(step(at)) + std::abs(step(at - 1)) + 1); }

}  // namespace

std::vector<std::vector<int>> choose_references(const Kernels& kernels, const std::int32_t* block, int channels,
                                                std::int64_t samples, Effort effort) {
  const bool fast = effort == Effort::kFast;
  const int limit = fast ? kMaxBlockReferences : kMaxReferences;
  std::vector<std::vector<int>> chosen(channels);
  const int moments = static_cast<int>(std::min({kMaxMoments, (samples - 2) / 2, 256 + samples / (fast ? 32 : 4)}));
  if (channels < 2 || moments < 16) return chosen;
  // Chance alone explains a share of 1 / moments on average, and 16 times that once in 16,000 tries.
  const double least = 16.0 / moments;
  // Second differences are closest to the errors that cost bits; first differences show slower correlation.
  for (const auto measure : {bend, step}) {
    const Covariance found = covariance(kernels, block, channels, samples, moments, measure);
    for (int c = 1; c < channels; ++c) select(found, c, least, limit, chosen[c]);
  }
  if (fast) return chosen;
  // A channel that only shares its bursts still tells how large errors will be.
  const Covariance found = covariance(kernels, block, channels, samples, moments, activity);
  for (int c = 1; c < channels; ++c) select(found, c, 2 * least, std::min(limit, 2), chosen[c]);
  return chosen;
}

bool is_derived(const Kernels& kernels, const std::int32_t* block, std::int64_t samples, int channel,
                const std::vector<int>& references) {
  constexpr int kMoments = 256;
  if (references.empty() || samples < kMoments) return false;
  const int count = static_cast<int>(references.size());
  LeastSquares fit(kernels, 1 + count, {1e30, 0, 1e-3});
  for (int i = 0; i < kMoments; ++i) {
    const std::int32_t* moment = block + i * samples / kMoments;
    fit.inputs()[0] = 1;
    for (int r = 0; r < count; ++r) fit.inputs()[1 + r] = moment[references[r] * samples];
    fit.learn(moment[channel * samples], 1);
  }
  fit.solve();
  const double variation = fit.target_energy() - fit.benefit(0);
  double left = variation;
  for (int r = 0; r < count; ++r) left -= fit.benefit(1 + r);
  return left < 0.4 * kMoments && left < 0.002 * variation;
}

}  // namespace sigfold::predict
