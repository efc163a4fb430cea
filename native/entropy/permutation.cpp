#include "entropy/permutation.hpp"

#include "entropy/adaptive_integer.hpp"
#include "entropy/frequency_table.hpp"

namespace sigfold {
namespace {

// Each column is named by its rank among those still unplaced: either evenly, or as a jump from the last rank.
Bytes encode_ranks(const std::int64_t* order, std::size_t count, bool jumps) {
  RangeEncoder out;
  out.encode_raw(jumps, 1);
  FrequencyTable unplaced(count, 1);
  AdaptiveInteger distance;
  AdaptiveBit<> backwards;
  std::uint32_t last = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto column = static_cast<std::size_t>(order[i]);
    if (column >= count || unplaced.count(column) == 0) throw std::invalid_argument("the order is no permutation");
    const std::uint32_t rank = unplaced.before(column);
    if (jumps) {
      backwards.encode(out, rank < last);
      distance.encode(out, rank < last ? last - 1 - rank : rank - last);
    } else {
      unplaced.encode(out, column);
    }
    unplaced.add(column, -1);
    last = rank;
  }
  return out.finish();
}

}  // namespace

Bytes encode_permutation(const std::int64_t* order, std::size_t count) {
  Bytes even = encode_ranks(order, count, false);
  Bytes jumps = encode_ranks(order, count, true);
  return jumps.size() < even.size() ? jumps : even;
}

void decode_permutation(ByteView stream, std::int64_t* order, std::size_t count) {
  RangeDecoder in(stream);
  const bool jumps = in.decode_raw(1);
  FrequencyTable unplaced(count, 1);
  AdaptiveInteger distance;
  AdaptiveBit<> backwards;
  std::uint64_t last = 0;
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t column;
    if (jumps) {
      const bool back = backwards.decode(in);
      const std::uint64_t jump = distance.decode(in);
      last = back ? last - 1 - jump : last + jump;
      if (last >= unplaced.total()) throw CorruptStream("a column order names a column that does not exist");
      column = unplaced.find(static_cast<std::uint32_t>(last));
    } else {
      column = unplaced.decode(in);
    }
    unplaced.add(column, -1);
    order[i] = static_cast<std::int64_t>(column);
  }
}

}  // namespace sigfold
