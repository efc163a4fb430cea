// The range coder's two directions behind one face, so that each model is written once. Every call takes the value to
// write, which a Source ignores, and returns the value that was written or read.
#pragma once

#include <cstdint>

#include "entropy/adaptive_integer.hpp"
#include "entropy/range_coder.hpp"

namespace sigfold::predict {

struct Sink {
  static constexpr bool kWrites = true;
  RangeEncoder coder;

  bool bit(bool value, std::uint32_t zero) {
    coder.encode_bit(value, zero);
    return value;
  }
  std::uint64_t raw(std::uint64_t value, int bits) {
    coder.encode_raw(value, bits);
    return value & ((std::uint64_t{1} << bits) - 1);
  }
  std::uint32_t below(std::uint32_t value, std::uint32_t total) {
    coder.encode(value, 1, total);
    return value;
  }
  std::uint64_t learned(AdaptiveInteger& model, std::uint64_t value, int likely) {
    model.encode(coder, value, likely);
    return value;
  }
};

struct Source {
  static constexpr bool kWrites = false;
  RangeDecoder coder;

  explicit Source(ByteView stream) : coder(stream) {}
  bool bit(bool, std::uint32_t zero) { return coder.decode_bit(zero); }
  std::uint64_t raw(std::uint64_t, int bits) { return coder.decode_raw(bits); }
  std::uint32_t below(std::uint32_t, std::uint32_t total) {
    const std::uint32_t value = coder.peek(total);
    coder.consume(value, 1);
    return value;
  }
  std::uint64_t learned(AdaptiveInteger& model, std::uint64_t, int likely) { return model.decode(coder, likely); }
};

// One of `count` equally likely values, for a count of up to 2^40.
template <typename Port>
std::int64_t code_uniform(Port& port, std::int64_t value, std::int64_t count) {
  const int low = std::max(0, bit_length(count - 1) - 20);
  const std::int64_t high =
      port.below(static_cast<std::uint32_t>(value >> low), static_cast<std::uint32_t>((count - 1) >> low) + 1);
  value = high << low | static_cast<std::int64_t>(port.raw(value, low));
  require(value < count, "a value in a predict stream is out of range");
  return value;
}

// From 0 to `limit`, with learned probabilities.
template <typename Port>
std::int64_t code_count(Port& port, AdaptiveInteger& model, std::int64_t value, std::int64_t limit, int likely = 0) {
  const std::uint64_t count = port.learned(model, value, likely);
  require(limit >= 0 && count <= static_cast<std::uint64_t>(limit), "a count in a predict stream is out of range");
  return static_cast<std::int64_t>(count);
}

// From -limit to `limit`, with learned probabilities.
template <typename Port>
std::int64_t code_signed(Port& port, AdaptiveInteger& model, std::int64_t value, std::int64_t limit, int likely = 0) {
  const std::int64_t size = code_count(port, model, value < 0 ? -value : value, limit, likely);
  return size && port.raw(value < 0, 1) ? -size : size;
}

}  // namespace sigfold::predict
