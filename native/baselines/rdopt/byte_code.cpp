#include "baselines/rdopt/byte_code.hpp"

#include <array>

namespace sigfold::baselines {
namespace {

// These two bytes say "add me, and read on".
constexpr int kLowest = -128;
constexpr int kHighest = 127;
// Escapes alone would spend a million symbols on a 24-bit value, so after this many the rest is written out.
constexpr int kMostEscapes = 16;
constexpr int kRestLengthBits = 5;
constexpr int kLargestCount = 65535;

template <typename Byte, typename Rest>
void spell(std::int64_t value, Byte byte, Rest rest) {
  for (int escapes = 0; escapes < kMostEscapes; ++escapes) {
    const auto part = static_cast<int>(std::clamp<std::int64_t>(value, kLowest, kHighest));
    byte(static_cast<std::size_t>(part - kLowest));
    if (part != kLowest && part != kHighest) return;
    value -= part;
  }
  rest(static_cast<std::uint64_t>(std::abs(value)));
}

FrequencyTable read_table(BitReader& in) {
  FrequencyTable table;
  for (int byte = kLowest; byte <= kHighest; ++byte) {
    table.append(checked(static_cast<std::int64_t>(in.get_exp_golomb()), 0, kLargestCount, "a count is too large"));
  }
  return table;
}

}  // namespace

Bytes finish_with_byte_code(BitWriter& out, const std::vector<std::int64_t>& values) {
  std::array<std::uint64_t, kHighest - kLowest + 1> counts{};
  for (const std::int64_t value : values) spell(value, [&](std::size_t byte) { ++counts[byte]; }, [](std::uint64_t) {});
  const std::uint64_t largest = std::max<std::uint64_t>(*std::max_element(counts.begin(), counts.end()), kLargestCount);
  FrequencyTable table;
  for (const std::uint64_t count : counts) {
    const std::uint64_t scaled = (count * kLargestCount + largest - 1) / largest;
    out.put_exp_golomb(scaled);
    table.append(static_cast<std::uint32_t>(scaled));
  }
  RangeEncoder coder;
  const auto write_rest = [&](std::uint64_t rest) {
    const int pairs = (bit_length(rest) + 1) / 2;
    coder.encode_raw(static_cast<std::uint64_t>(pairs), kRestLengthBits);
    coder.encode_raw(rest, 2 * pairs);
  };
  for (const std::int64_t value : values)
    spell(value, [&](std::size_t byte) { table.encode(coder, byte); }, write_rest);
  return out.finish(coder.finish());
}

ByteCodeReader::ByteCodeReader(BitReader& in) : table_(read_table(in)), in_(in.rest()) {}

std::int64_t ByteCodeReader::next() {
  std::int64_t value = 0;
  for (int escapes = 0; escapes < kMostEscapes; ++escapes) {
    const int part = static_cast<int>(table_.decode(in_)) + kLowest;
    value += part;
    if (part != kLowest && part != kHighest) return value;
  }
  const int pairs = checked(static_cast<std::int64_t>(in_.decode_raw(kRestLengthBits)), 0, 20, "a value is too large");
  const auto rest = static_cast<std::int64_t>(in_.decode_raw(2 * pairs));
  return value < 0 ? value - rest : value + rest;
}

}  // namespace sigfold::baselines
