// The range coder's two directions behind one interface, so that a model is written once, as a template over `Port`.
// Every call takes the value to write, which a ReadPort ignores, and returns the value that was written or read.
#pragma once

#include <algorithm>
#include <cstdint>

#include "entropy/adaptive_integer.hpp"
#include "entropy/range_coder.hpp"

namespace sigfold {

struct WritePort {
  static constexpr bool kWrites = true;
  RangeEncoder& coder;

  // `zero` is the probability of a 0, in units of 2^-16.
  bool bit(bool value, std::uint32_t zero) {
    coder.encode_bit(value, zero);
    return value;
  }
  // The low `bits` bits, for fewer than 64 of them.
  std::uint64_t raw(std::uint64_t value, int bits) {
    coder.encode_raw(value, bits);
    return value & ((std::uint64_t{1} << bits) - 1);
  }
  // One of `total` equally likely values.
  std::uint32_t below(std::uint32_t value, std::uint32_t total) {
    coder.encode(value, 1, total);
    return value;
  }
  template <int Memory>
  bool flag(AdaptiveBit<Memory>& model, bool value) {
    model.encode(coder, value);
    return value;
  }
  std::uint64_t learned(AdaptiveInteger& model, std::uint64_t value, int likely) {
    model.encode(coder, value, likely);
    return value;
  }
};

struct ReadPort {
  static constexpr bool kWrites = false;
  RangeDecoder& coder;

  bool bit(bool, std::uint32_t zero) { return coder.decode_bit(zero); }
  std::uint64_t raw(std::uint64_t, int bits) { return coder.decode_raw(bits); }
  std::uint32_t below(std::uint32_t, std::uint32_t total) {
    const std::uint32_t value = coder.peek(total);
    coder.consume(value, 1);
    return value;
  }
  template <int Memory>
  bool flag(AdaptiveBit<Memory>& model, bool) {
    return model.decode(coder);
  }
  std::uint64_t learned(AdaptiveInteger& model, std::uint64_t, int likely) { return model.decode(coder, likely); }
};

constexpr char kFieldOutOfRange[] = "a field of a coded stream is out of range";

// One of `count` equally likely values, for a count of up to 2^40.
template <typename Port>
std::int64_t code_uniform(Port& port, std::int64_t value, std::int64_t count) {
  const int low = std::max(0, bit_length(count - 1) - 20);
  const std::int64_t high =
      port.below(static_cast<std::uint32_t>(value >> low), static_cast<std::uint32_t>((count - 1) >> low) + 1);
  value = high << low | static_cast<std::int64_t>(port.raw(value, low));
  require(value < count, kFieldOutOfRange);
  return value;
}

// From 0 to `limit`, with learned probabilities. `likely` is the expected bit length.
template <typename Port>
std::int64_t code_count(Port& port, AdaptiveInteger& model, std::int64_t value, std::int64_t limit, int likely = 0) {
  const std::uint64_t count = port.learned(model, value, likely);
  require(limit >= 0 && count <= static_cast<std::uint64_t>(limit), kFieldOutOfRange);
  return static_cast<std::int64_t>(count);
}

// From -limit to `limit`: a count, and a sign unless it is 0.
template <typename Port>
std::int64_t code_signed(Port& port, AdaptiveInteger& model, std::int64_t value, std::int64_t limit, int likely = 0) {
  const std::int64_t size = code_count(port, model, value < 0 ? -value : value, limit, likely);
  return size && port.raw(value < 0, 1) ? -size : size;
}

// From `low` to `high`, as its difference from `expected`, which lies there too: 0, -1, 1, -2 and so on.
template <typename Port>
int code_near(Port& port, AdaptiveInteger& model, int value, int expected, int low, int high, int likely = 0) {
  const std::int64_t difference = std::int64_t{value} - expected;
  const std::int64_t rank = code_count(port, model, difference >= 0 ? 2 * difference : -2 * difference - 1,
                                       2 * (std::int64_t{high} - low), likely);
  const std::int64_t coded = rank % 2 ? expected - (rank + 1) / 2 : expected + rank / 2;
  require(coded >= low && coded <= high, kFieldOutOfRange);
  return static_cast<int>(coded);
}

}  // namespace sigfold
