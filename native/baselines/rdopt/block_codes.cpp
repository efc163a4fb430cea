#include "baselines/rdopt/block_codes.hpp"

#include <numeric>

#include "baselines/rdopt/byte_code.hpp"

namespace sigfold::baselines {
namespace {

using Values = std::vector<std::int64_t>;
using List = std::vector<int>;

constexpr int kLargestStep = 256;
constexpr int kLargestRiceParameter = 36;
constexpr std::int64_t kLargestDc = std::int64_t{1} << 40;

bool is_rice(BlockCode code) { return code == BlockCode::kGr1 || code == BlockCode::kGr2; }
bool is_sorted(BlockCode code) { return code != BlockCode::kA1 && code != BlockCode::kA2; }

// Side information, as differences. The GR codes have the thesis's Golomb-Rice code. The A codes have Exp-Golomb in
// place of its plain fields, about the `rise` that is usual.
void write_list(BitWriter& out, const List& list, BlockCode code, int rise = 0) {
  int before = 0;
  for (const int value : list) {
    const int change = value - std::exchange(before, value);
    is_rice(code) ? out.put_rice(fold_sign(change), 0) : out.put_exp_golomb(fold_sign(change - rise));
  }
}

List read_list(BitReader& in, std::size_t size, BlockCode code, int low, int high, int rise = 0) {
  List list(size);
  int before = 0;
  for (int& value : list) {
    const std::int64_t change = is_rice(code) ? unfold_sign(in.get_rice(0)) : rise + unfold_sign(in.get_exp_golomb());
    before = value = checked(before + change, low, high, "a table of the block code is out of range");
  }
  return list;
}

// The blocks of one class, with each DC term replaced by its change from the block before.
Values gather(const Values& indices, std::size_t length, const Bytes& classes, int wanted) {
  Values members;
  std::int64_t dc = 0;
  for (std::size_t block = 0; block < classes.size(); ++block) {
    if (classes[block] != wanted) continue;
    const std::int64_t* first = &indices[block * length];
    members.push_back(*first - std::exchange(dc, *first));
    members.insert(members.end(), first + 1, first + length);
  }
  return members;
}

List natural_order(std::size_t length) {
  List order(length);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

List order_by_zeros(const Values& members, std::size_t length) {
  std::vector<std::size_t> zeros(length);
  for (std::size_t i = 0; i < members.size(); ++i) zeros[i % length] += members[i] == 0;
  List order = natural_order(length);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return zeros[a] < zeros[b]; });
  return order;
}

// Gives `emit` each block's change in length, in context `length`, then what precedes its final zeros, each value
// in the context of its place.
template <typename Emit>
void walk(const Values& members, const List& order, Emit emit) {
  const std::size_t length = order.size();
  std::size_t kept_before = 0;
  for (std::size_t at = 0; at < members.size(); at += length) {
    std::size_t kept = length;
    while (kept > 0 && members[at + order[kept - 1]] == 0) --kept;
    emit(length, static_cast<std::int64_t>(kept) - static_cast<std::int64_t>(std::exchange(kept_before, kept)));
    for (std::size_t place = 0; place < kept; ++place) emit(place, members[at + order[place]]);
  }
}

template <typename Next>
void unwalk(Values& indices, const List& order, const Bytes& classes, int wanted, Next next) {
  const std::size_t length = order.size();
  int kept = 0;
  std::int64_t dc = 0;
  for (std::size_t block = 0; block < classes.size(); ++block) {
    if (classes[block] != wanted) continue;
    std::int64_t* first = &indices[block * length];
    kept = checked(kept + next(length), 0, static_cast<int>(length), "a block has an impossible length");
    for (int place = 0; place < kept; ++place) first[order[place]] = next(static_cast<std::size_t>(place));
    *first = dc = std::clamp(dc + *first, -kLargestDc, kLargestDc);
  }
}

// Eq. 4.15: the least k for which 2^k reaches the mean magnitude.
List rice_parameters(const Values& members, const List& order) {
  Values sums(order.size() + 1), counts(sums.size());
  walk(members, order, [&](std::size_t context, std::int64_t value) {
    sums[context] += std::abs(value);
    ++counts[context];
  });
  List parameters(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i) {
    while (counts[i] << parameters[i] < sums[i]) ++parameters[i];
  }
  return parameters;
}

}  // namespace

Bytes finish_with_blocks(BitWriter& out, const QuantisedBlocks& blocks, const Bytes& classes, BlockCode code) {
  const std::size_t length = blocks.steps.size();
  write_list(out, blocks.steps, code);
  if (code == BlockCode::kA1) return finish_with_byte_code(out, blocks.indices);
  const bool split = code == BlockCode::kGr2;
  if (split) {
    for (const std::uint8_t kind : classes) out.put(kind, 1);
  }
  for (int kind = 0; kind <= split; ++kind) {
    const Values members = gather(blocks.indices, length, split ? classes : Bytes(classes.size()), kind);
    const List order = is_sorted(code) ? order_by_zeros(members, length) : natural_order(length);
    if (is_sorted(code)) write_list(out, order, code, 1);
    if (!is_rice(code)) {
      Values values;
      walk(members, order, [&](std::size_t, std::int64_t value) { values.push_back(value); });
      return finish_with_byte_code(out, values);
    }
    const List parameters = rice_parameters(members, order);
    write_list(out, parameters, code);
    walk(members, order,
         [&](std::size_t context, std::int64_t value) { out.put_rice(fold_sign(value), parameters[context]); });
  }
  return out.finish();
}

QuantisedBlocks read_blocks(BitReader& in, std::size_t count, std::size_t length, BlockCode code) {
  QuantisedBlocks blocks{read_list(in, length, code, 1, kLargestStep), Values(count * length)};
  if (code == BlockCode::kA1) {
    ByteCodeReader values(in);
    for (std::int64_t& index : blocks.indices) index = values.next();
    return blocks;
  }
  const bool split = code == BlockCode::kGr2;
  Bytes classes(count);
  if (split) {
    for (std::uint8_t& kind : classes) kind = static_cast<std::uint8_t>(in.get(1));
  }
  for (int kind = 0; kind <= split; ++kind) {
    const List natural = natural_order(length);
    const List order = is_sorted(code) ? read_list(in, length, code, 0, natural.back(), 1) : natural;
    if (!std::is_permutation(order.begin(), order.end(), natural.begin())) {
      throw CorruptStream("the order of the coefficients names one twice");
    }
    if (!is_rice(code)) {
      ByteCodeReader values(in);
      unwalk(blocks.indices, order, classes, kind, [&](std::size_t) { return values.next(); });
      return blocks;
    }
    const List parameters = read_list(in, length + 1, code, 0, kLargestRiceParameter);
    unwalk(blocks.indices, order, classes, kind,
           [&](std::size_t context) { return unfold_sign(in.get_rice(parameters[context])); });
  }
  in.finish();
  return blocks;
}

}  // namespace sigfold::baselines
