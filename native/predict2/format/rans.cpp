#include "predict2/format/rans.hpp"

#include <algorithm>
#include <memory>

#include "predict2/format/dispatch.hpp"

namespace sigfold::predict2 {
namespace {

// The state starts at 0 and is written without its leading zeros, so a stream wastes less than a byte.
struct BackwardCoder {
  std::uint32_t* next;
  std::uint64_t state = 0;

  void put(Interval interval) {
    const int bits = interval.bits(), raw_bits = interval.raw_bits();
    const std::uint64_t size = interval.size(), full = state >> (64 - bits - raw_bits) >= size;
    *next = static_cast<std::uint32_t>(state);
    next += full;
    state = state >> 32 * full << raw_bits | interval.code >> bits;
    state = (state / size << bits) + state % size + (interval.code & ((1u << bits) - 1));
  }

  Bytes finish(const std::uint32_t* first) const {
    int head = 0;
    while (head < 8 && state >> 8 * head) ++head;
    Bytes out(head + 4 * (next - first));
    std::uint8_t* to = out.data();
    while (head > 0) *to++ = static_cast<std::uint8_t>(state >> 8 * --head);
    for (const std::uint32_t* from = next; from != first;) {
      const std::uint32_t word = *--from;
      for (int shift = 24; shift >= 0; shift -= 8) *to++ = static_cast<std::uint8_t>(word >> shift);
    }
    return out;
  }
};

using Streams = std::array<Bytes, 2>;

Streams encode_both(const Interval* first, const Interval* middle, const Interval* last) {
  const std::unique_ptr<std::uint32_t[]> words(new std::uint32_t[last - first + 2]);
  std::uint32_t* const second_words = words.get() + (middle - first) + 1;
  BackwardCoder one{words.get()}, other{second_words};
  const Interval* end = middle;
  for (auto both = std::min(middle - first, last - middle); both > 0; --both) {
    one.put(*--end);
    other.put(*--last);
  }
  while (end != first) one.put(*--end);
  while (last != middle) other.put(*--last);
  return {one.finish(words.get()), other.finish(second_words)};
}

#if SIGFOLD_HAS_AVX2
SIGFOLD_AVX2_AND_BMI Streams encode_both_bmi(const Interval* first, const Interval* middle, const Interval* last) {
  return encode_both(first, middle, last);
}
#endif

}  // namespace

Streams encode_intervals(const Interval* first, const Interval* middle, const Interval* last) {
#if SIGFOLD_HAS_AVX2
  if (use_avx2_and_bmi()) return encode_both_bmi(first, middle, last);
#endif
  return encode_both(first, middle, last);
}

RansWords::RansWords(ByteView stream) : words(stream.size / 4 + 1) {
  const std::uint8_t* from = stream.data;
  for (std::size_t i = 0; i < stream.size % 4; ++i) head = head << 8 | *from++;
  for (std::size_t i = 0; i < stream.size / 4; ++i, from += 4) {
    words[i] = std::uint32_t{from[0]} << 24 | from[1] << 16 | from[2] << 8 | from[3];
  }
}

}  // namespace sigfold::predict2
