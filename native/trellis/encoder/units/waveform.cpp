#include "trellis/encoder/units/waveform.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "base/portable_math.hpp"

namespace sigfold::trellis {
namespace {

using Values = std::vector<float>;

constexpr float kSignificant = 3;      // The local power, in variances of the fit, below which values are dropped.
constexpr float kOutsideCore = 0.03f;  // Of the energy, at each end.
constexpr float kAliasedTrust = 2.5f;  // Neighbouring values share their error, which overstates it.
Values convolved(const Values& values, const Values& kernel) {
  const int size = static_cast<int>(values.size()), reach = static_cast<int>(kernel.size()) / 2;
  Values padded(size + 2 * reach), result(size);
  std::copy(values.begin(), values.end(), padded.begin() + reach);
  vectorised([&] {
    for (int i = 0; i < size; i += kLanes) {
      Floats total = all(0.f);
      for (int tap = 0; tap <= 2 * reach; ++tap) total = total + load<Floats>(&padded[i + tap]) * kernel[tap];
      store(total, &result[i]);
    }
  });
  return result;
}

Values smoothed(const Values& values, int reach) {
  Values tent(2 * reach - 1);
  for (int i = 1 - reach; i < reach; ++i)
    tent[i + reach - 1] = static_cast<float>(reach - std::abs(i)) / static_cast<float>(reach * reach);
  return convolved(values, tent);
}

// What lies below the signal's Nyquist frequency.
Values low_passed(const Values& values, int resolution) {
  static const auto kernels = [] {
    std::array<Values, 9> all_kernels;
    for (int each : {1, 2, 4, 8}) {
      const int reach = 6 * each;
      for (int i = 1 - reach; i < reach; ++i) {
        const double x = static_cast<double>(i) / each, sinc = i ? portable::sin_pi(x) / (portable::kPi * x) : 1;
        all_kernels[each].push_back(static_cast<float>(sinc * (1 + portable::cos_pi(1.0 * i / reach)) / 2 / each));
      }
    }
    return all_kernels;
  }();
  return resolution == 1 ? values : convolved(values, kernels[resolution]);
}

// Shares out sums by phase and sample to the two nearest values of a waveform.
Values on_grid(const Values& sums, int length, int resolution) {
  Values grid(length * resolution + 1);
  for (int phase = 0; phase < kTicks; ++phase) {
    const float later = static_cast<float>(phase * resolution % kTicks) / kTicks;
    float* to = &grid[phase * resolution / kTicks];
    for (int i = 0; i < length; ++i, to += resolution) {
      to[0] += sums[phase * length + i] * (1 - later);
      to[1] += sums[phase * length + i] * later;
    }
  }
  grid.pop_back();
  return grid;
}

// Wiener's filter, by the local power of the values against their error. Returns the bits that they would take.
float shrink(Values& values, const Values& precisions, float scale, float values_in_one, int reach) {
  Values powers(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) powers[i] = values[i] * values[i] * precisions[i] * scale;
  powers = smoothed(powers, reach);
  float bits = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float ratio = kSignificant / std::max(powers[i], kSignificant);
    values[i] *= 1 - ratio * ratio;
    if (ratio < 1) bits += mitchell_log2(all(powers[i])).v[0] / 2 / values_in_one;
  }
  return bits;
}

}  // namespace

void FitSums::add(int phase, float gain, const float* residual, const float* weights) {
  const std::size_t length = products.size() / kTicks;
  float *const product = &products[phase * length], *const precision = &precisions[phase * length];
  for (std::size_t i = 0; i < length; ++i) {
    product[i] += weights[i] * gain * residual[i];
    precision[i] += weights[i] * gain * gain;
  }
  ++firings;
}

Waveform::Waveform(int length, int resolution)
    : length_(length), resolution_(resolution), values_(length * resolution), table_(kTicks * length) {}

void Waveform::fit(const FitSums& sums) {
  const int size = length_ * resolution_;
  const auto resolution = static_cast<float>(resolution_);
  const Values products = on_grid(sums.products, length_, resolution_),
               precisions = on_grid(sums.precisions, length_, resolution_);
  const Values even = smoothed(precisions, resolution_);

  // Every firing tells of the band below the Nyquist frequency, whatever its phase. What lies above that is aliased in
  // the signal, and each of its values is known only from the firings whose samples fall near it.
  Values low(size), high(size);
  for (int i = 0; i < size; ++i) {
    low[i] = values_[i] + products[i] / (even[i] + 1e-30f);
    high[i] = values_[i] + products[i] / (std::max(even[i], precisions[i]) + 1e-30f);
  }
  low = low_passed(low, resolution_);
  const Values high_in_band = low_passed(high, resolution_);
  for (int i = 0; i < size; ++i) high[i] -= high_in_band[i];
  bits = shrink(low, even, resolution, resolution, 4 * resolution_);
  bits += shrink(high, even, kAliasedTrust, 1.5f, 3 * resolution_);

  float power = 0;
  gain_information = time_information = 0;
  for (int i = 0; i < size; ++i) values_[i] = low[i] + high[i];
  for (int i = 1; i < size; ++i) {
    const float slope = (values_[i] - values_[i - 1]) * resolution / kTicks;
    gain_information += values_[i] * values_[i] * even[i];
    time_information += slope * slope * even[i];
    power += values_[i] * values_[i];
  }
  precision = gain_information / (power + 1e-30f);
  gain_information /= static_cast<float>(sums.firings);
  time_information /= static_cast<float>(sums.firings);
  tabulate();
}

void Waveform::scale(float factor) {
  for (float& value : values_) value *= factor;
  for (float& value : table_) value *= factor;
  for (float& each : energies_) each *= factor * factor;
}

void Waveform::tabulate() {
  Values powers(length_);
  float total = 0;
  for (int i = 0; i < length_ * resolution_; ++i) powers[i / resolution_] += values_[i] * values_[i];
  for (const float power : powers) total += power;
  // The narrowest stretch that leaves out no more than a share of the energy at each end.
  const auto holding = [&](float share) {
    int low = 0, high = length_;
    for (float lost = 0; low < length_ - 1 && (lost += powers[low]) <= share * total;) ++low;
    for (float lost = 0; high > low + 1 && (lost += powers[high - 1]) <= share * total;) --high;
    return std::pair{low, high};
  };
  std::tie(first, end) = holding(0);
  first = first / kLanes * kLanes;
  end = (end + kLanes - 1) / kLanes * kLanes;
  std::tie(core_first, core_end) = holding(kOutsideCore);
  core_first = std::max(core_first - 1, first);
  const Values envelope = smoothed(powers, 2);
  peak = static_cast<int>(std::max_element(envelope.begin(), envelope.end()) - envelope.begin());

  const Interpolator interpolator(values_.data(), length_, resolution_);
  std::fill(table_.begin(), table_.end(), 0.f);
  for (int phase = 0; phase < kTicks; ++phase) {
    float* const row = &table_[phase * length_];
    interpolator.add(phase, 1, first, end, row + first);
    energies_[phase] = 1e-20f;
    for (int i = core_first; i < core_end; ++i) energies_[phase] += row[i] * row[i];
  }
}

}  // namespace sigfold::trellis
