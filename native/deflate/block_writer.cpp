#include "deflate/block_writer.hpp"

#include <algorithm>

namespace sigfold::deflate {
namespace {

const Code& fixed_firsts() {
  static const Code code = Code::of_lengths(fixed_code_lengths());
  return code;
}

const Code& fixed_distances() {
  static const Code code = Code::of_lengths(std::vector<std::uint8_t>(kDistanceSymbols, 5));
  return code;
}

}  // namespace

void BlockWriter::clear() {
  tokens_.clear();
  first_counts_.assign(kLongestMatchSymbol + 1, 0);
  distance_counts_.assign(kDistanceSymbols, 0);
  first_counts_[kEndOfBlock] = 1;
  extra_bits_ = 0;
}

void BlockWriter::literal(std::uint8_t byte) {
  tokens_.push_back({{byte, 0, 0}, {}});
  ++first_counts_[byte];
}

void BlockWriter::match(unsigned length, unsigned distance) {
  SIGFOLD_ASSERT(length >= kShortest && length <= kLongest && distance >= 1 && distance <= kWindow);
  const CodedToken token{length_symbol(length), distance_symbol(distance)};
  tokens_.push_back(token);
  ++first_counts_[token.first.code];
  ++distance_counts_[token.distance.code];
  extra_bits_ += token.first.extra_bits + token.distance.extra_bits;
}

void BlockWriter::put_tokens(const Code& firsts, const Code& distances) {
  for (const CodedToken& token : tokens_) {
    firsts.write(token.first, out_);
    if (token.first.code > kEndOfBlock) distances.write(token.distance, out_);
  }
  firsts.write({kEndOfBlock, 0, 0}, out_);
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
    out_.put(2 + last, 3);
    put_tokens(fixed_firsts(), fixed_distances());
  } else {
    out_.put(4 + last, 3);
    out_.put(static_cast<unsigned>(firsts.lengths.size()) - 257, 5);
    out_.put(static_cast<unsigned>(distances.lengths.size()) - 1, 5);
    out_.put(listed - 4, 4);
    for (unsigned rank = 0; rank < listed; ++rank) out_.put(run_code.lengths[kRunOrder[rank]], 3);
    for (const Symbol& run : runs) run_code.write(run, out_);
    put_tokens(firsts, distances);
  }
  if (last) out_.align();
  clear();
}

void BlockWriter::stored_block(ByteView plain, bool last) {
  out_.put(last, 3);
  out_.align();
  out_.put(static_cast<unsigned>(plain.size), 16);
  out_.put(static_cast<unsigned>(plain.size) ^ 0xFFFF, 16);
  out_.append(plain);
}

}  // namespace sigfold::deflate
