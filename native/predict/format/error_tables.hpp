// The fixed distributions with which the effort `fast` codes errors: one for each quarter octave of spread.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "entropy/port.hpp"

namespace sigfold::predict {

// Errors are folded to 0, 1, 2... by their distance from the prediction. A wide spread leaves their low bits raw.
class ErrorTables {
 public:
  static const ErrorTables& shared();

  // `mean` is the expected folded error, from 2^-8 to 2^34.
  template <typename Port>
  std::uint64_t code(Port& port, std::uint64_t folded, float mean) const {
    std::int32_t bits;
    std::memcpy(&bits, &mean, sizeof bits);
    const int level = (bits >> 21) - (127 + kLowestOctave) * 4;
    const int shift = std::max(0, (level - kTables + 4) >> 2);
    const Table& table = tables_[level - 4 * shift];
    // Up to kJoined raw bits share the symbol's interval, which saves a step of the range coder.
    const int joined = std::min(shift, kJoined), apart = shift - joined;
    std::uint64_t high = folded >> apart;
    std::uint32_t symbol;
    if constexpr (Port::kWrites) {
      symbol = static_cast<std::uint32_t>(std::min<std::uint64_t>(high >> joined, kEscape));
      const std::uint32_t start = table.starts[symbol], size = table.starts[symbol + 1] - start;
      const std::uint32_t low = static_cast<std::uint32_t>(high) & ((1u << joined) - 1);
      port.coder.encode_shifted((start << joined) + low * size, size, kBits + joined);
    } else {
      const std::uint32_t count = port.coder.peek_shifted(kBits + joined);
      symbol = table.hints[count >> (joined + kBits - kHintBits)];
      while (table.starts[symbol + 1] <= count >> joined) ++symbol;
      const std::uint32_t start = table.starts[symbol], size = table.starts[symbol + 1] - start;
      const std::uint32_t low = (count - (start << joined)) / size;
      port.coder.consume((start << joined) + low * size, size);
      high = symbol << joined | low;
    }
    if (symbol == kEscape) {
      const int length = static_cast<int>(port.below(bit_length(high >> joined), 35));
      high = port.raw(high >> joined, length) << joined | (high & ((1u << joined) - 1));
    }
    return apart ? high << apart | port.raw(folded, apart) : high;
  }

 private:
  static constexpr int kLowestOctave = -8, kTables = 48;  // The last tables are for means of 8 to 16.
  static constexpr int kBits = 15, kHintBits = 9, kJoined = 12;
  static constexpr std::uint32_t kEscape = 127;

  struct Table {
    std::array<std::uint16_t, kEscape + 2> starts;
    std::array<std::uint8_t, 1 << kHintBits> hints;
  };

  ErrorTables();

  std::array<Table, kTables> tables_;
};

}  // namespace sigfold::predict
