#include "predict2/format/rans.hpp"

#include <algorithm>
#include <memory>

#include "predict2/format/dispatch.hpp"

namespace sigfold::predict2 {
namespace {

// The state starts at 0 and is written without its leading zeros, so a stream wastes less than a byte.
struct BackwardCoder {
  const Interval *first, *end;  // Those that are still to be put.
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

  Bytes finish(const std::uint32_t* words) const {
    int head = 0;
    while (head < 8 && state >> 8 * head) ++head;
    Bytes out(head + 4 * (next - words));
    std::uint8_t* to = out.data();
    while (head > 0) *to++ = static_cast<std::uint8_t>(state >> 8 * --head);
    for (const std::uint32_t* from = next; from != words;) {
      const std::uint32_t word = *--from;
      for (int shift = 24; shift >= 0; shift -= 8) *to++ = static_cast<std::uint8_t>(word >> shift);
    }
    return out;
  }
};

// Takes the same number of intervals off the end of each stream, until one has none left.
template <typename... Coders>
void encode_together(Coders&... coders) {
  const std::ptrdiff_t count = std::min({coders.end - coders.first...});
  for (std::ptrdiff_t i = 1; i <= count; ++i) (coders.put(coders.end[-i]), ...);
  ((coders.end -= count), ...);
}

Streams encode_all(const Edges& edges) {
  const std::unique_ptr<std::uint32_t[]> words(new std::uint32_t[edges.back() - edges[0] + kStreamsAtOnce]);
  const auto start = [&](int i) { return words.get() + (edges[i] - edges[0]) + i; };
  const auto coder = [&](int i) { return BackwardCoder{edges[i], edges[i + 1], start(i)}; };
  BackwardCoder a = coder(0), b = coder(1), c = coder(2), d = coder(3);
  // Only the last streams of a sequence are much shorter.
  encode_together(a, b, c, d);
  encode_together(a, b, c);
  encode_together(a, b);
  const auto finish = [&](BackwardCoder one, int i) {
    encode_together(one);
    return one.finish(start(i));
  };
  return {finish(a, 0), finish(b, 1), finish(c, 2), finish(d, 3)};
}

#if SIGFOLD_HAS_AVX2
SIGFOLD_AVX2_AND_BMI Streams encode_all_bmi(const Edges& edges) { return encode_all(edges); }
#endif

}  // namespace

Streams encode_intervals(const Edges& edges) {
#if SIGFOLD_HAS_AVX2
  if (use_avx2_and_bmi()) return encode_all_bmi(edges);
#endif
  return encode_all(edges);
}

RansWords::RansWords(ByteView stream) : words(stream.size / 4 + 1) {
  const std::uint8_t* from = stream.data;
  for (std::size_t i = 0; i < stream.size % 4; ++i) head = head << 8 | *from++;
  for (std::size_t i = 0; i < stream.size / 4; ++i, from += 4) {
    words[i] = std::uint32_t{from[0]} << 24 | from[1] << 16 | from[2] << 8 | from[3];
  }
}

}  // namespace sigfold::predict2
