#include "entropy/integers.hpp"

#include <memory>

#include "entropy/adaptive_integer.hpp"

namespace sigfold {
namespace {

// Chooses a model by the recent mean magnitude, in half octaves.
class Spread {
 public:
  AdaptiveInteger& model() {
    const std::uint64_t level = mean();
    const int length = bit_length(level);
    auto& slot = models_[length < 2 ? length : 2 * length - 2 + (level >> (length - 2) & 1)];
    if (!slot) slot = std::make_unique<AdaptiveInteger>();
    return *slot;
  }

  int likely_length() const { return bit_length(mean() >> kFraction); }

  void update(std::uint64_t magnitude) {
    const std::uint64_t scaled = std::min<std::uint64_t>(magnitude, std::uint64_t{1} << 52) << kFraction;
    fast_ += scaled - ((fast_ + 7) >> 3);
    slow_ += scaled - ((slow_ + 63) >> 6);
  }

 private:
  static constexpr int kFraction = 4;

  std::uint64_t mean() const { return (fast_ >> 4) + (slow_ >> 7); }

  std::uint64_t fast_ = 0;  // 8 times the mean of the last 8 or so
  std::uint64_t slow_ = 0;  // 64 times the mean of the last 64 or so
  std::array<std::unique_ptr<AdaptiveInteger>, 128> models_;
};

}  // namespace

Bytes encode_integers(const std::int64_t* values, std::size_t count) {
  RangeEncoder out;
  Spread spread;
  AdaptiveBit<> signs[3];
  int last = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const bool negative = values[i] < 0;
    const auto bits = static_cast<std::uint64_t>(values[i]);
    const std::uint64_t magnitude = negative ? 0 - bits : bits;
    spread.model().encode(out, magnitude, spread.likely_length());
    if (magnitude) signs[last].encode(out, negative);
    last = magnitude ? 1 + negative : 0;
    spread.update(magnitude);
  }
  return out.finish();
}

void decode_integers(ByteView stream, std::int64_t* values, std::size_t count) {
  RangeDecoder in(stream);
  Spread spread;
  AdaptiveBit<> signs[3];
  int last = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t magnitude = spread.model().decode(in, spread.likely_length());
    const bool negative = magnitude && signs[last].decode(in);
    values[i] = static_cast<std::int64_t>(negative ? 0 - magnitude : magnitude);
    last = magnitude ? 1 + negative : 0;
    spread.update(magnitude);
  }
}

}  // namespace sigfold
