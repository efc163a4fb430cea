// Side information is described once, by a function that takes either of these and a value to write or to fill in.
#pragma once

#include <cstdint>

#include "entropy/adaptive_integer.hpp"

namespace sigfold::trellis {

struct FieldWriter {
  RangeEncoder& out;

  void raw(int& value, int bits) { out.encode_raw(static_cast<std::uint64_t>(value), bits); }
  void flag(AdaptiveBit<>& model, bool& value) { model.encode(out, value); }
  void count(AdaptiveInteger& model, int& value, int /*limit*/, int likely = 0) {
    model.encode(out, static_cast<std::uint64_t>(value), likely);
  }
};

struct FieldReader {
  RangeDecoder& in;

  void raw(int& value, int bits) { value = static_cast<int>(in.decode_raw(bits)); }
  void flag(AdaptiveBit<>& model, bool& value) { value = model.decode(in); }
  void count(AdaptiveInteger& model, int& value, int limit, int likely = 0) {
    const std::uint64_t read = model.decode(in, likely);
    if (read > static_cast<std::uint64_t>(limit)) throw CorruptStream("a field of a trellis stream is out of range");
    value = static_cast<int>(read);
  }
};

// A number from `low` to `high`, as its difference from `expected`, which lies there too.
template <typename Fields>
void near(Fields& fields, AdaptiveInteger& model, int& value, int expected, int low, int high, int likely) {
  int folded = value >= expected ? 2 * (value - expected) : 2 * (expected - value) - 1;
  fields.count(model, folded, 2 * (high - low), likely);
  value = folded % 2 ? expected - (folded + 1) / 2 : expected + folded / 2;
  if (value < low || value > high) throw CorruptStream("a field of a trellis stream is out of range");
}

}  // namespace sigfold::trellis
