#include "predict/blocks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "predict/error_tables.hpp"
#include "predict/least_squares.hpp"
#include "predict/rough_math.hpp"
#include "predict/tune.hpp"

namespace sigfold::predict {
namespace {

#define kBlock std::int64_t(T(blk, 16384))
constexpr int kMaxOrder = 32;
constexpr int kNear = 4;  // The newest samples are multiplied one by one: a vector load would wait for their stores.
constexpr int kReferenceTaps = 3;
constexpr int kMaxShift = 14;
constexpr std::int64_t kMaxWeight = 1 << 20;

// A filter's weights, in units of 2^-shift: first the references' taps, then the channel's own past, newest first.
struct Filter {
  int order = 0, shift = 0;
  std::array<std::int64_t, kMaxBlockReferences * kReferenceTaps + kMaxOrder> weights{};
  std::int64_t offset = 0;  // In the same units.
};

double reference_at(const Reference& reference, std::int64_t t) { return t < 0 ? 0 : reference.values[t]; }

// Least squares over a sample of the block's rows, each weighted by how quiet its surroundings are.
class Designer {
 public:
  Designer(const Kernels& kernels, const References& references, const std::vector<std::uint32_t>& symbols)
      : references_(references),
        symbols_(symbols),
        taps_(kReferenceTaps * static_cast<int>(references.size())),
        fit_(kernels, 1 + taps_ + kOrder, {1e30, 0, 1e-3}) {}

  Filter design(std::int64_t first, std::int64_t last) {
    const std::int64_t stride = std::clamp<std::int64_t>((last - first) / std::int64_t(T(rows, 2048)), 1, 7) | 1;
    const double centre = symbols_[(first + last) / 2];
    fit_.forget();
    double rows = 0;
    for (std::int64_t t = std::max<std::int64_t>(first, kOrder); t < last; t += stride, ++rows) {
      double* inputs = fit_.inputs();
      *inputs++ = 1;
      for (const Reference& reference : references_) {
        for (int k = 0; k < kReferenceTaps; ++k) *inputs++ = reference.values[t - k];
      }
      for (int k = 0; k < kOrder; ++k) inputs[k] = symbols_[t - 1 - k] - centre;
      const double target = symbols_[t] - centre;
      double unrest = 4 + std::abs(target - inputs[0]);
      for (int k = 0; k < 7; ++k) unrest += std::abs(inputs[k] - inputs[k + 1]);
      fit_.learn(target - inputs[0], 1 / unrest);
    }
    fit_.solve();
    return quantise(choose_order(rows, static_cast<double>(last - first)), centre, first, last);
  }

 private:
  static constexpr int kOrder = 30;

  // The order that costs least: its errors, the noise of estimating it from few rows, and its weights.
  int choose_order(double rows, double samples) {
    double left = fit_.target_energy(), least = 1e300;
    for (int i = 0; i <= taps_; ++i) left -= fit_.benefit(i);
    int best = 1;
    for (int order = 1; order <= kOrder; ++order) {
      left -= fit_.benefit(taps_ + order);
      const double bits = rough_log2(std::max(left, 0.0) + 1e-7 * fit_.target_energy() + 1e-20) / 2;
      const double cost = bits + order * (1.44 / (rows + 1) + 9 / samples);
      if (cost < least) {
        least = cost;
        best = order;
        gain_ = rough_log2(fit_.target_energy() + 1e-20) / 2 - bits;
      }
    }
    return best;
  }

  Filter quantise(int order, double centre, std::int64_t first, std::int64_t last) {
    fit_.substitute(1 + taps_ + order);
    Filter filter;
    filter.order = order;
    filter.shift = static_cast<int>(bound(gain_ + T(shift, 8), 6, kMaxShift));
    const double scale = 1 << filter.shift;
    // Each rounding error is carried into the next weight, which keeps it away from the strong low frequencies. The
    // offset then makes up for what is left at the block's mean.
    const double* weights = fit_.weights() + 1;
    double carry = 0, offset = (fit_.weights()[0] + centre) * scale;
    for (int i = 0; i < taps_ + order; ++i) {
      if (i <= taps_ && i % kReferenceTaps == 0) carry = 0;
      const double exact = (weights[i] + (i == taps_)) * scale;
      const double rounded = std::floor(bound(exact + carry, -kMaxWeight, kMaxWeight) + 0.5);
      carry = bound(exact + carry - rounded, -1, 1);
      filter.weights[i] = static_cast<std::int64_t>(rounded);
      offset += i < taps_ ? (exact - rounded) * references_[i / kReferenceTaps].values[(first + last) / 2]
                          : -rounded * centre;
    }
    filter.offset = static_cast<std::int64_t>(bound(offset, -0x1p60, 0x1p60));
    return filter;
  }

  const References& references_;
  const std::vector<std::uint32_t>& symbols_;
  int taps_;
  LeastSquares fit_;
  double gain_ = 0;  // Bits a sample that the filter saves over a plain difference.
};

template <typename Port>
void code_filter(Port& port, Filter& filter, int taps, std::array<AdaptiveInteger, 2>& models) {
  filter.order = 1 + static_cast<int>(port.below(filter.order - 1, kMaxOrder));
  filter.shift = static_cast<int>(port.below(filter.shift, kMaxShift + 1));
  for (int i = 0; i < taps + filter.order; ++i) {
    filter.weights[i] = code_signed(port, models[0], filter.weights[i], kMaxWeight, 7);
  }
  filter.offset = code_signed(port, models[1], filter.offset, std::int64_t{1} << 60, 16);
}

}  // namespace

template <typename Port>
void code_blocks(Port& port, const Kernels& kernels, std::int64_t alphabet, const References& references,
                 std::vector<std::uint32_t>& symbols) {
  const auto samples = static_cast<std::int64_t>(symbols.size());
  const std::int64_t blocks = (samples + kBlock - 1) / kBlock;
  const int taps = kReferenceTaps * static_cast<int>(references.size());
  const ErrorTables& tables = ErrorTables::shared();
  Designer designer(kernels, references, symbols);
  std::array<AdaptiveInteger, 2> models;
  std::vector<double> past(kMaxOrder + samples / blocks + 1), known(samples / blocks + 1);
  const auto top = static_cast<double>(alphabet - 1);
  float fast = static_cast<float>(top / 16), slow = fast;
  std::fill_n(past.begin(), kMaxOrder, static_cast<double>(code_uniform(port, symbols[0], alphabet)));

  for (std::int64_t block = 0; block < blocks; ++block) {
    const std::int64_t first = block * samples / blocks, count = (block + 1) * samples / blocks - first;
    Filter filter;
    if (Port::kWrites) filter = designer.design(first, first + count);
    code_filter(port, filter, taps, models);

    const double scale = 1.0 / (1 << filter.shift);
    std::fill(known.begin(), known.end(), static_cast<double>(filter.offset) * scale + 0.5);
    for (int i = 0; i < taps; ++i) {
      const double weight = static_cast<double>(filter.weights[i]) * scale;
      const Reference& reference = references[i / kReferenceTaps];
      for (std::int64_t t = 0; t < count; ++t)
        known[t] += weight * reference_at(reference, first + t - i % kReferenceTaps);
    }
    const int far = round_up(filter.order, 4) - kNear;
    double weights[kMaxOrder] = {};  // Oldest first, like the samples.
    for (int k = 0; k < filter.order; ++k)
      weights[far + kNear - 1 - k] = static_cast<double>(filter.weights[taps + k]) * scale;
    const double* near = weights + far;

    for (std::int64_t t = 0; t < count; ++t) {
      double* now = &past[kMaxOrder + t];
      double position = known[t] + kernels.dot(weights, now - kNear - far, far);
      for (int k = 0; k < kNear; ++k) position += near[k] * now[k - kNear];
      // In halves of a step, so that the low bit says which neighbour is nearer.
      const auto halves = static_cast<std::int64_t>(2 * bound(position, 0, top + 0.5));
      const std::int64_t nearest = halves >> 1, flip = -(halves & 1);
      const std::int64_t error = ((symbols[first + t] - nearest) ^ flip) - flip;
      const auto folded = static_cast<std::int64_t>(
          tables.code(port, error < 0 ? -2 * error - 1 : 2 * error, 0.5f * (fast + slow) + 0x1p-8f));
      if constexpr (!Port::kWrites) {
        const std::int64_t symbol = nearest + ((((folded >> 1) ^ -(folded & 1)) ^ flip) - flip);
        require(symbol >= 0 && symbol < alphabet, "a sample in a predict stream is out of range");
        symbols[first + t] = static_cast<std::uint32_t>(symbol);
      }
      *now = symbols[first + t];
      const float size = static_cast<float>(folded) + 0x1p-20f;
      fast += float(T(ff, 0.125)) * (size - fast);
      slow += float(T(fs, 0.03125)) * (size - slow);
    }
    std::copy_n(past.begin() + count, kMaxOrder, past.begin());
  }
}

template void code_blocks(Sink&, const Kernels&, std::int64_t, const References&, std::vector<std::uint32_t>&);
template void code_blocks(Source&, const Kernels&, std::int64_t, const References&, std::vector<std::uint32_t>&);

}  // namespace sigfold::predict
