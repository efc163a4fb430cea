#include "deflate/blocks.hpp"

#include <algorithm>
#include <utility>

#include "base/bits.hpp"

namespace sigfold::deflate {
namespace {

constexpr std::uint16_t kEndOfBlock = 256;
constexpr std::size_t kRunOrder[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};

const Code& fixed_firsts() {
  static const Code code = [] {
    std::vector<std::uint8_t> lengths(288, 8);
    std::fill(&lengths[144], &lengths[256], std::uint8_t{9});
    std::fill(&lengths[256], &lengths[280], std::uint8_t{7});
    return Code::of_lengths(lengths);
  }();
  return code;
}

const Code& fixed_distances() {
  static const Code code = Code::of_lengths(std::vector<std::uint8_t>(30, 5));
  return code;
}

// Lengths and distances are coded like small floats: an exponent, `kept` bits of mantissa, and the rest as extra bits.
template <typename Symbol>
Symbol bucket(unsigned value, int kept, unsigned first) {
  const int extra = std::max(bit_length(value) - kept - 1, 0);
  return {static_cast<std::uint16_t>(first + (extra << kept) + (value >> extra)),
          static_cast<std::uint16_t>(value & ((1u << extra) - 1)), static_cast<std::uint8_t>(extra)};
}

}  // namespace

void BlockWriter::clear() {
  tokens_.clear();
  first_counts_.assign(286, 0);
  distance_counts_.assign(30, 0);
  first_counts_[kEndOfBlock] = 1;
  extra_bits_ = 0;
}

void BlockWriter::literal(std::uint8_t byte) {
  tokens_.push_back({{byte, 0, 0}, {}});
  ++first_counts_[byte];
}

void BlockWriter::match(unsigned length, unsigned distance) {
  const Token token{length == 258 ? Symbol{285, 0, 0} : bucket<Symbol>(length - 3, 2, kEndOfBlock + 1),
                    bucket<Symbol>(distance - 1, 1, 0)};
  tokens_.push_back(token);
  ++first_counts_[token.first.code];
  ++distance_counts_[token.distance.code];
  extra_bits_ += token.first.extra_bits + token.distance.extra_bits;
}

void BlockWriter::put(unsigned value, int bits) {
  pending_ |= value << pending_bits_;
  for (pending_bits_ += bits; pending_bits_ >= 8; pending_bits_ -= 8, pending_ >>= 8) {
    output_.push_back(static_cast<std::uint8_t>(pending_));
  }
}

void BlockWriter::put(const Code& code, Symbol symbol) {
  put(code.words[symbol.code], code.lengths[symbol.code]);
  put(symbol.extra, symbol.extra_bits);
}

void BlockWriter::put_tokens(const Code& firsts, const Code& distances) {
  for (const Token& token : tokens_) {
    put(firsts, token.first);
    if (token.first.code > kEndOfBlock) put(distances, token.distance);
  }
  put(firsts, {kEndOfBlock, 0, 0});
}

// A code's lengths in the run-length alphabet of section 3.2.7.
void BlockWriter::append_runs(const Code& code, std::vector<Symbol>& runs) {
  const auto& lengths = code.lengths;
  for (std::size_t at = 0; at < lengths.size();) {
    const std::uint8_t length = lengths[at];
    if (length && (!at || lengths[at - 1] != length)) {
      runs.push_back({length, 0, 0});
      ++at;
      continue;
    }
    const std::size_t most = std::min<std::size_t>(length ? 6 : 138, lengths.size() - at);
    std::size_t count = 1;
    while (count < most && lengths[at + count] == length) ++count;
    at += count;
    if (count < 3) {
      runs.insert(runs.end(), count, {length, 0, 0});
    } else if (length) {
      runs.push_back({16, static_cast<std::uint16_t>(count - 3), 2});
    } else if (count < 11) {
      runs.push_back({17, static_cast<std::uint16_t>(count - 3), 3});
    } else {
      runs.push_back({18, static_cast<std::uint16_t>(count - 11), 7});
    }
  }
}

void BlockWriter::end_block(ByteView plain, bool last) {
  const Code firsts = Code::of_counts(first_counts_, 15), distances = Code::of_counts(distance_counts_, 15);
  std::vector<Symbol> runs;
  append_runs(firsts, runs);
  append_runs(distances, runs);
  Counts run_counts(19);
  std::uint64_t table_bits = 14;
  for (const Symbol& run : runs) {
    ++run_counts[run.code];
    table_bits += run.extra_bits;
  }
  Code run_code = Code::of_counts(run_counts, 7);
  run_code.lengths.resize(19);
  unsigned listed = 19;
  while (listed > 4 && !run_code.lengths[kRunOrder[listed - 1]]) --listed;
  table_bits += 3 * listed + run_code.cost(run_counts);

  const auto bytes = [&](const Code& a, const Code& b, std::uint64_t table) {
    return (3 + table + a.cost(first_counts_) + b.cost(distance_counts_) + extra_bits_ + 7) / 8;
  };
  const std::uint64_t dynamic = bytes(firsts, distances, table_bits);
  const std::uint64_t fixed = bytes(fixed_firsts(), fixed_distances(), 0);
  if (plain.data && plain.size <= 0xFFFF && plain.size + 4 <= std::min(dynamic, fixed)) {
    stored_block(plain, last);
  } else if (fixed <= dynamic) {
    put(2 + last, 3);
    put_tokens(fixed_firsts(), fixed_distances());
  } else {
    put(4 + last, 3);
    put(static_cast<unsigned>(firsts.lengths.size()) - 257, 5);
    put(static_cast<unsigned>(distances.lengths.size()) - 1, 5);
    put(listed - 4, 4);
    for (unsigned rank = 0; rank < listed; ++rank) put(run_code.lengths[kRunOrder[rank]], 3);
    for (const Symbol& run : runs) put(run_code, run);
    put_tokens(firsts, distances);
  }
  if (last) align();
  clear();
}

void BlockWriter::stored_block(ByteView plain, bool last) {
  put(last, 3);
  align();
  put(static_cast<unsigned>(plain.size), 16);
  put(static_cast<unsigned>(plain.size) ^ 0xFFFF, 16);
  output_.insert(output_.end(), plain.data, plain.data + plain.size);
}

Bytes BlockWriter::take() { return std::exchange(output_, {}); }

}  // namespace sigfold::deflate
