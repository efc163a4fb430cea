// Codes of uneven width. Each symbol owns a cell of the analogue axis, and its probability is that of its cell.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/format/alphabet.hpp"
#include "predict2/format/distribution.hpp"

namespace sigfold::predict2 {

using predict::Alphabet;

// Positions are in 256ths of the alphabet's unit. The filters see each cell's centre, in quarters.
class Cells {
 public:
  static constexpr int kCentreShift = 6;

  static bool can_hold(const Alphabet& alphabet) {
    return alphabet.size() > 1 && alphabet.size() <= predict::kMaxTable &&
           (alphabet.high - alphabet.low) / alphabet.unit < 1 << 22;
  }

  explicit Cells(const Alphabet& alphabet);

  std::int32_t centre(std::uint32_t symbol) const { return centres_[symbol]; }

  template <typename Port>
  std::uint32_t code(Port& port, const Distribution& distribution, std::uint32_t symbol, std::int64_t position,
                     int level) const {
    constexpr std::uint32_t kTotal = Distribution::kTailTotal;
    constexpr std::int64_t kInverses[] = {(1 << 18) / 9, (1 << 18) / 11, (1 << 18) / 13, (1 << 18) / 15};
    position = std::clamp(position, edges_.front(), edges_.back());
    const auto below = [&](std::uint32_t at) {
      if (at == 0 || at == size_) return at ? kTotal : 0;
      return distribution.below((edges_[at] - position) * kInverses[level & 3] >> (level >> 2));
    };
    if constexpr (Port::kWrites) {
      const std::uint32_t start = below(symbol), size = below(symbol + 1) - start;
      port.put(Interval::of(size ? start : kTotal, size ? size : 1, Distribution::kTailBits));
      if (size) return symbol;
    } else if (const std::uint32_t count = port.peek(Distribution::kTailBits); count < kTotal) {
      const std::int64_t scale = std::int64_t{9 + 2 * (level & 3)} << (level >> 2);
      symbol = near(position + (distribution.invert(count) * scale >> 18));
      std::uint32_t start = below(symbol), stop = below(symbol + 1);
      // The guess is nearly always right, or next to it. If not, bisect.
      for (std::uint32_t low = 0, high = size_ - 1, tries = 0; count < start || count >= stop; ++tries) {
        if (count < start) {
          high = symbol - 1;
          symbol = tries < 3 ? high : (low + high) / 2;
        } else {
          low = symbol + 1;
          symbol = tries < 3 ? low : (low + high) / 2;
        }
        SIGFOLD_ASSERT(low <= high);
        start = below(symbol);
        stop = below(symbol + 1);
      }
      port.take(start, stop - start, Distribution::kTailBits);
      return symbol;
    } else {
      port.take(kTotal, 1, Distribution::kTailBits);
    }
    symbol = port.raw(symbol, bit_length(size_ - 1));
    require(symbol < size_, "a sample in a predict stream is out of range");
    return symbol;
  }

 private:
  std::uint32_t near(std::int64_t position) const {
    return buckets_[std::clamp<std::int64_t>(position, 0, edges_.back()) >> bucket_shift_];
  }

  std::uint32_t size_;
  std::vector<std::int64_t> edges_;
  std::vector<std::int32_t> centres_;
  std::vector<std::uint32_t> buckets_;  // The symbol in the middle of each even stretch of the axis.
  int bucket_shift_;
};

}  // namespace sigfold::predict2
