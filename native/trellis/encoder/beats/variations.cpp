#include "trellis/encoder/beats/variations.hpp"

#include "trellis/encoder/beats/taper.hpp"
#include "trellis/encoder/quick_log2.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kMostVariations = 12;
constexpr int kCosines = 48;
constexpr float kWeightStep = 3.4f;  // In deviations of the noise, which is about the root of 12.
constexpr float kSpread =
    5;  // The coefficients that one weight would be spread over, if it were left to the transform.
constexpr int kMostIterations = 24;
constexpr float kSettled = 1.002f;  // An axis whose energy grows less than this is as good as the true one.

using Values = std::vector<float>;

// By power iteration, from the row that counts most. It has a length of 1, or of 0 where the rows hold nothing.
SIGFOLD_INLINE Values principal_axis(const Rows& rows, const Values& trust) {
  const int size = rows.length();
  Values axis(size), next(size);
  float most = 0;
  for (int row = 0; row < rows.count(); ++row) {
    const float energy = trust[row] * dot(rows[row], rows[row], size);
    if (energy <= most) continue;
    most = energy;
    std::copy_n(rows[row], size, next.begin());
  }
  float last = 0;
  for (int iteration = 0;; ++iteration) {
    double energy = 0;
    for (const double value : next) energy += value * value;
    const auto norm = static_cast<float>(std::sqrt(energy));
    for (int i = 0; i < size; ++i) axis[i] = next[i] / std::max(norm, 1e-30f);
    if (iteration == kMostIterations || (iteration > 2 && norm <= last * kSettled)) return axis;
    last = norm;
    std::fill(next.begin(), next.end(), 0.f);
    for (int row = 0; row < rows.count(); ++row)
      add_scaled(rows[row], trust[row] * dot(rows[row], axis.data(), size), size, next.data());
  }
}

bool saves_bits(const Values& axis, const Values& weights) {
  float saved = 0, energy = 0, cost = 0;
  for (const float weight : weights) {
    saved += (kSpread * quick_log2(1 + weight * weight / kSpread) - quick_log2(1 + weight * weight)) / 2 - 0.4f;
    energy += weight * weight;
  }
  for (const float value : axis) cost += quick_log2(1 + energy * value * value) / 2;
  return saved >= 1.3f * cost + 30;
}

}  // namespace

QrsWindow::QrsWindow(const Rows& rest, const float* gains, const std::vector<Beat>& beats, double cycle)
    : before_(rounded(0.085 * cycle)), length_(rounded(0.19 * cycle)), leads_(rest.count()) {
  const int frequencies = std::min(kCosines, length_) - 1;
  width_ = (frequencies + kLanes - 1) / kLanes * kLanes;
  Values turn(4 * length_);
  for (int i = 0; i < 4 * length_; ++i)
    turn[i] = static_cast<float>(portable::cos_pi(0.5 * i / length_) * std::sqrt(2.0 / length_));
  cosines_ = Rows(length_, width_);
  for (int i = 0; i < length_; ++i) {
    for (int k = 0; k < frequencies; ++k) cosines_[i][k] = turn[(k + 1) * (2 * i + 1) % (4 * length_)];
  }
  measure_spread(rest, gains, beats, cycle);

  for (const Beat& beat : beats) {
    trust_.resize(std::max<std::size_t>(trust_.size(), beat.label + 1));
    trust_[beat.label].push_back(beat.trust);
  }
  for (const Values& own : trust_) white_.emplace_back(static_cast<int>(own.size()), leads_ * width_);
  std::vector<int> filled(white_.size());
  vectorised([&] {
    for (const Beat& beat : beats) {
      float* const white = white_[beat.label][filled[beat.label]++];
      for (int lead = 0; lead < leads_; ++lead)
        add_spectrum(rest[lead] + beat.position - before_, gains[lead], white + lead * width_);
      for (std::size_t i = 0; i < spread_.size(); ++i) white[i] /= spread_[i];
    }
  });
}

void QrsWindow::add_spectrum(const float* samples, float gain, float* spectrum) const {
  for (int first = 0; first < width_; first += kLanes) {
    Floats total = all(0.f);
    // The cosines hold no mean, and single precision keeps more without it.
    for (int i = 0; i < length_; ++i) total = total + load<Floats>(cosines_[i] + first) * (samples[i] - samples[0]);
    store(load<Floats>(spectrum + first) + total * gain, spectrum + first);
  }
}

void QrsWindow::measure_spread(const Rows& rest, const float* gains, const std::vector<Beat>& beats, double cycle) {
  const std::size_t apart = beats.size() / 64 + 1;
  Rows between(static_cast<int>((beats.size() + apart - 1) / apart), leads_ * width_);
  const int ahead = before_ + rounded(0.4 * cycle);
  vectorised([&] {
    for (int row = 0; row < between.count(); ++row) {
      for (int lead = 0; lead < leads_; ++lead)
        add_spectrum(rest[lead] + beats[row * apart].position - ahead, gains[lead], between[row] + lead * width_);
    }
  });
  Values powers(between.count());
  for (int i = 0; i < between.length(); ++i) {
    for (int row = 0; row < between.count(); ++row) powers[row] = between[row][i] * between[row][i];
    spread_.push_back(std::sqrt(1 + 3.5f * median(powers)));
  }
}

Rows QrsWindow::in_time(const Values& axis) const {
  const Taper taper(length_, length_ / 6.0);
  Rows values(leads_, length_);
  Values spectrum(width_);
  for (int lead = 0; lead < leads_; ++lead) {
    for (int k = 0; k < width_; ++k) spectrum[k] = axis[lead * width_ + k] * spread_[lead * width_ + k] * kWeightStep;
    for (int i = 0; i < length_; ++i) values[lead][i] = dot(cosines_[i], spectrum.data(), width_);
    taper.level(values[lead]);
    taper.apply(values[lead]);
  }
  return values;
}

std::vector<Variation> QrsWindow::variations(int label) const {
  Rows left = white_[label];
  std::vector<Variation> found;
  vectorised([&] {
    while (static_cast<int>(found.size()) < std::min(kMostVariations, left.count() / 4)) {
      const Values axis = principal_axis(left, trust_[label]);
      Values weights(left.count());
      for (int beat = 0; beat < left.count(); ++beat) {
        weights[beat] = dot(left[beat], axis.data(), left.length());
        add_scaled(axis.data(), -weights[beat], left.length(), left[beat]);
      }
      if (!saves_bits(axis, weights)) break;
      for (float& weight : weights) weight /= kWeightStep;
      found.push_back({in_time(axis), std::move(weights)});
    }
  });
  return found;
}

Rows QrsWindow::weigh(int label, const float* variations, int count) const {
  const Rows& white = white_[label];
  const int size = white.length();
  Rows axes(count, size), weights(count, white.count());
  vectorised([&] {
    for (int k = 0; k < count; ++k) {
      for (int lead = 0; lead < leads_; ++lead, variations += length_)
        add_spectrum(variations, 1, axes[k] + lead * width_);
      for (int i = 0; i < size; ++i) axes[k][i] /= spread_[i];
    }
    Rows gram(count, count), products(count, white.count());
    for (int k = 0; k < count; ++k) {
      for (int other = 0; other < count; ++other) gram[k][other] = dot(axes[k], axes[other], size);
      gram[k][k] += 0.5f;  // A variation that was coded away gets no weight.
      for (int beat = 0; beat < white.count(); ++beat) products[k][beat] = dot(axes[k], white[beat], size);
    }
    // The axes are nearly orthogonal, so Gauss-Seidel needs few sweeps.
    for (int sweep = 0; sweep < 8; ++sweep) {
      for (int k = 0; k < count; ++k) {
        std::fill_n(weights[k], white.count(), 0.f);
        add_scaled(products[k], 1 / gram[k][k], white.count(), weights[k]);
        for (int other = 0; other < count; ++other) {
          if (other != k) add_scaled(weights[other], -gram[k][other] / gram[k][k], white.count(), weights[k]);
        }
      }
    }
  });
  return weights;
}

}  // namespace sigfold::trellis
