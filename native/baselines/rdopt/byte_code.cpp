#include "baselines/rdopt/byte_code.hpp"

#include "baselines/samples.hpp"

namespace sigfold::baselines {
namespace {

// These two bytes say "add me, and read on".
constexpr int kLowest = -128;
constexpr int kHighest = 127;
// Escapes alone would spend a million symbols on a 24-bit value, so after this many the rest is written out.
constexpr int kMostEscapes = 16;
constexpr int kRestLengthBits = 5;
// The table holds the square roots of the counts, which is all the precision that a count of random events has.
constexpr int kLargestRoot = 255;
constexpr std::size_t kBytes = kHighest - kLowest + 1;
constexpr int kUsedBits = 8;

template <typename Byte, typename Rest>
void spell(std::int64_t value, Byte byte, Rest rest) {
  for (int escapes = 0; escapes < kMostEscapes; ++escapes) {
    const auto part = static_cast<int>(std::clamp<std::int64_t>(value, kLowest, kHighest));
    byte(static_cast<std::size_t>(fold_sign(part)));
    if (part != kLowest && part != kHighest) return;
    value -= part;
  }
  rest(static_cast<std::uint64_t>(std::abs(value)));
}

FrequencyTable read_table(BitReader& in) {
  FrequencyTable table;
  for (int left = in.get_int(kUsedBits), root = 0; left >= 0; --left) {
    root = checked(root + unfold_sign(in.get_exp_golomb()), 0, kLargestRoot, "a count is out of range");
    table.append(static_cast<std::uint32_t>(root * root));
  }
  return table;
}

FrequencyTable write_table(BitWriter& out, Reals counts) {
  while (counts.size() > 1 && counts.back() == 0) counts.pop_back();
  const double scale = std::min(1.0, kLargestRoot / std::sqrt(*std::max_element(counts.begin(), counts.end()) + 1));
  out.put(counts.size() - 1, kUsedBits);
  FrequencyTable table;
  int before = 0;
  for (const double count : counts) {
    const int root = count == 0 ? 0 : std::max(1, static_cast<int>(nearest(scale * std::sqrt(count))));
    out.put_exp_golomb(fold_sign(root - std::exchange(before, root)));
    table.append(static_cast<std::uint32_t>(root * root));
  }
  return table;
}

}  // namespace

Bytes finish_with_byte_code(BitWriter& out, const std::vector<std::int64_t>& values) {
  Reals counts(kBytes);
  for (const std::int64_t value : values) spell(value, [&](std::size_t byte) { ++counts[byte]; }, [](std::uint64_t) {});
  const FrequencyTable table = write_table(out, counts);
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
    const int part = static_cast<int>(unfold_sign(table_.decode(in_)));
    value += part;
    if (part != kLowest && part != kHighest) return value;
  }
  const int pairs = checked(static_cast<std::int64_t>(in_.decode_raw(kRestLengthBits)), 0, 20, "a value is too large");
  const auto rest = static_cast<std::int64_t>(in_.decode_raw(2 * pairs));
  return value < 0 ? value - rest : value + rest;
}

}  // namespace sigfold::baselines
