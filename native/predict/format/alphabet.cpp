#include "predict/format/alphabet.hpp"

#include <limits>

#include "entropy/port.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

constexpr std::int64_t kLowest = std::numeric_limits<std::int32_t>::min();
constexpr std::int64_t kHighest = std::numeric_limits<std::int32_t>::max();

template <typename Port>
void code_used(Port& port, Alphabet& codes, std::int64_t samples) {
  const std::int64_t range = codes.high - codes.low;
  AdaptiveInteger header, multiples, remainders;
  const auto count = static_cast<std::int64_t>(codes.used.size());
  codes.used.resize(1 + code_count(port, header, count - 1, std::min({range, samples, kMaxTable - 1}), 8));
  codes.unit = 1 + code_count(port, header, codes.unit - 1, range, 8);
  codes.used[0] = static_cast<std::int32_t>(codes.low);
  for (std::size_t i = 1; i < codes.used.size(); ++i) {
    const std::int64_t last = codes.used[i - 1], unit = codes.unit;
    std::int64_t gap = codes.used[i] - last;
    const std::int64_t multiple = code_count(port, multiples, (gap + unit / 2) / unit, range / unit + 1, 1);
    gap = multiple * unit + code_signed(port, remainders, gap - multiple * unit, unit);
    require(gap > 0 && last + gap <= codes.high, "the codes of a predict stream are out of order");
    codes.used[i] = static_cast<std::int32_t>(last + gap);
  }
}

template <typename Port>
void code_widths(Port& port, Alphabet& codes) {
  require(codes.size() <= kMaxTable, "a predict stream gives widths to too many codes");
  AdaptiveInteger periodic, own[3];
  codes.periodic.resize(std::size_t{1} << port.below(bit_length(codes.periodic.size()) - 1, 9));
  for (int& level : codes.periodic) level = static_cast<int>(code_signed(port, periodic, level, kMaxLevel, 2));
  codes.first_own = code_uniform(port, codes.first_own, codes.size());
  codes.own.resize(code_uniform(port, static_cast<std::int64_t>(codes.own.size()), codes.size() - codes.first_own + 1));
  int busy = 0;
  for (int& level : codes.own) {
    level = static_cast<int>(code_signed(port, own[(busy > 16) + (busy > 96)], level, kMaxLevel / kOwnLevel));
    busy += (level ? 32 : 0) - (busy + 7) / 8;
  }
}

double width_of(int level) { return rough_exp2(static_cast<double>(level) / kLevelsPerOctave); }

}  // namespace

template <typename Port>
void code_alphabet(Port& port, Alphabet& codes, std::int64_t samples) {
  AdaptiveInteger limits;
  codes.low = code_signed(port, limits, codes.low, -kLowest, 9);
  require(codes.low <= kHighest, "a predict stream's lowest code is out of range");
  codes.high = codes.low + code_count(port, limits, codes.high - codes.low, kHighest - codes.low, 9);
  if (port.raw(!codes.used.empty(), 1)) code_used(port, codes, samples);
  if (port.raw(!codes.periodic.empty(), 1)) code_widths(port, codes);
}

template void code_alphabet(WritePort&, Alphabet&, std::int64_t);
template void code_alphabet(ReadPort&, Alphabet&, std::int64_t);

Axis::Axis(const Alphabet& codes)
    : size_(codes.size()),
      origin_(static_cast<double>(codes.low - std::clamp<std::int64_t>(0, codes.low, codes.high))) {
  if (codes.used.empty() && codes.periodic.empty()) return;
  const auto nominal = [&](std::int64_t symbol) {
    const std::int64_t code = codes.value(std::clamp<std::int64_t>(symbol, 0, size_ - 1));
    return (origin_ + static_cast<double>(code - codes.low)) / static_cast<double>(codes.unit);
  };
  edges_.resize(size_);
  centres_.resize(size_);
  double edge = nominal(0), drift = 0;
  for (std::int64_t symbol = 0; symbol < size_; ++symbol) {
    const double plain = (nominal(symbol + 1) - nominal(symbol - 1)) / 2;
    double width = plain;
    if (!codes.periodic.empty() && plain > 0) {
      int level = codes.periodic[symbol % codes.periodic.size()];
      const auto at = static_cast<std::size_t>(symbol - codes.first_own);
      if (at < codes.own.size()) level += kOwnLevel * codes.own[at];
      // The last factor steers the cells back to their codes, so that the axis stays straight.
      width *= width_of(level) * bound(1 - drift / (64 * plain), 0.5, 2);
    }
    edges_[symbol] = edge;
    centres_[symbol] = nominal(symbol) + drift + (width - plain) / 2;
    edge += width;
    drift += width - plain;
  }
}

}  // namespace sigfold::predict
