// Asymmetric numeral systems (Duda 2013), in the range variant: a 64-bit state, renewed 32 bits at a time. The decoder
// needs no division. The encoder works backwards, so it first collects the intervals.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/simd.hpp"
#include "base/stream.hpp"

namespace sigfold::predict2 {

// A symbol that owns [start, start + size) of 2^bits, and some raw bits that share its step.
struct Interval {
  std::uint32_t code;    // The raw bits above `bits` bits of the start.
  std::uint32_t packed;  // The size, above five bits each of `bits` and `raw_bits`.

  std::uint32_t size() const { return packed >> 10; }
  int bits() const { return packed >> 5 & 31; }
  int raw_bits() const { return packed & 31; }

  static Interval of(std::uint32_t start, std::uint32_t size, int bits, std::uint32_t raw = 0, int raw_bits = 0) {
    SIGFOLD_ASSERT(size > 0 && size < 1u << 22 && start + size <= 1u << bits);
    SIGFOLD_ASSERT(bits + raw_bits > 0 && bits + raw_bits < 32 && raw >> raw_bits == 0);
    return {raw << bits | start, size << 10 | bits << 5 | raw_bits};
  }
};

// Several streams at once, each of the intervals between two edges: each hides the others' divisions.
constexpr int kStreamsAtOnce = 4;
using Edges = std::array<const Interval*, kStreamsAtOnce + 1>;
using Streams = std::array<Bytes, kStreamsAtOnce>;
Streams encode_intervals(const Edges& edges);

// A stream as whole words, with a spare one at the end so that the reader need not branch.
struct RansWords {
  explicit RansWords(ByteView stream);

  std::uint64_t head = 0;  // The bytes before the first whole word.
  std::vector<std::uint32_t> words;
};

// These two are small enough to be copied into a loop's registers.

struct RansWriter {
  static constexpr bool kWrites = true;
  Interval* next;

  void put(Interval interval) { *next++ = interval; }

  // The low `bits` bits, for fewer than 32 of them.
  std::uint32_t raw(std::uint32_t value, int bits) {
    value &= (1u << bits) - 1;
    if (bits) put(Interval::of(0, 1, 0, value, bits));
    return value;
  }
};

class RansReader {
 public:
  static constexpr bool kWrites = false;

  explicit RansReader(const RansWords& stream)
      : state_(stream.head), next_(stream.words.data()), end_(next_ + stream.words.size() - 1) {
    renew();
    renew();
  }

  std::uint32_t peek(int bits) const { return static_cast<std::uint32_t>(state_) & ((1u << bits) - 1); }

  // Takes the interval that holds peek(bits), and returns the raw bits.
  // It may be `Unchecked` as many times as words are left.
  template <bool Unchecked = false>
  std::uint32_t take(std::uint32_t start, std::uint32_t size, int bits, int raw_bits = 0) {
    state_ = (state_ >> bits) * size + (peek(bits) - start);
    const std::uint32_t value = peek(raw_bits);
    state_ >>= raw_bits;
    renew<Unchecked>();
    return value;
  }

  std::uint32_t raw(std::uint32_t, int bits) { return bits ? take(0, 1, 0, bits) : 0; }

  std::ptrdiff_t words_left() const { return end_ - next_; }

  // Whether it is back where the encoder began.
  bool finished() const { return state_ == 0 && next_ == end_; }

 private:
  // if (state_ < 2^32 && next_ != end_) state_ = state_ << 32 | *next_++; but with no branch to mispredict.
  template <bool Unchecked = false>
  void renew() {
    const std::uint64_t limit = std::uint64_t{Unchecked || next_ != end_} << 32, renewed = state_ << 32 | *next_;
#if SIGFOLD_HAS_AVX2  // That is, x86-64 and a compiler like GCC, which would make a branch of a plain choice.
    asm("cmp %[limit], %[state]; cmovb %[renewed], %[state]; cmovb %[after], %[next]"
        : [state] "+&r"(state_), [next] "+&r"(next_)
        : [limit] "rm"(limit), [renewed] "r"(renewed), [after] "r"(next_ + 1)
        : "cc");
#else
    const std::uint64_t mask = 0 - std::uint64_t{state_ < limit};
    state_ ^= (state_ ^ renewed) & mask;
    next_ += mask & 1;
#endif
  }

  std::uint64_t state_;
  const std::uint32_t *next_, *end_;
};

}  // namespace sigfold::predict2
