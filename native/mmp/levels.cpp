#include "mmp/levels.hpp"

#include <cmath>

namespace sigfold::mmp {
namespace {
constexpr std::uint32_t kFirstCount = 4, kUse = 1;
}

Levels::Levels(const Header& header) : span_(header.span()) {
  // Enough for the unit to fall by half later in the stream.
  const int most = std::min(2 * levels_in_span(header.unit), span_);
  firsts_[0] = 0;
  for (int shell = 1; shell <= kShells; ++shell) {
    firsts_[shell] = std::min(static_cast<int>(std::ceil(std::sqrt(std::ldexp(1.0, shell - 2)))), most + 1);
  }
  for (int shell = 1; shell < kShells; ++shell) {
    const auto size = static_cast<std::uint32_t>(firsts_[shell + 1] - firsts_[shell]);
    if (shell <= kLastCounted) tables_[shell] = FrequencyTable(size, kFirstCount);
    shell_bits_[shell] = 1 + log_count(shell <= kLastCounted ? size * kFirstCount : size);
  }
  log_counts_.assign(firsts_[kLastCounted + 1], log_count(kFirstCount));
  log_counts_[0] = 0;
  set_unit(header.unit);
}

int Levels::levels_in_span(std::int64_t unit) const {
  return static_cast<int>(((std::int64_t{span_} << kUnitBits) + unit - 1) / unit);
}

void Levels::set_unit(std::int64_t unit) {
  unit_ = unit;
  inverse_unit_ = (1 << kUnitBits) / static_cast<float>(unit);
  last_ = std::min(levels_in_span(unit), firsts_[kShells] - 1);
}

Match Levels::best(Value residual, float weight, const ShellModel& shells) const {
  const Value size = std::abs(residual);
  const auto error_of = [&](int level) {
    const auto error = static_cast<float>(size - magnitude(level));
    return error * error * weight;
  };
  Match best{error_of(0) + shells.bits(0), 0};
  // Outwards from the nearest level, until the error and the sign alone cost too much.
  const auto improves = [&](int level) {
    const float error = error_of(level);
    if (error + 1 > best.cost) return false;
    const float cost = error + bits(level, shells);
    if (cost < best.cost || (cost == best.cost && level < best.index)) best = {cost, level};
    return true;
  };
  const int below = std::min(static_cast<int>(static_cast<float>(size) * inverse_unit_), last_);
  for (int level = below; level > 0 && improves(level);) --level;
  for (int level = below + 1; level <= last_ && improves(level);) ++level;
  return {best.cost, residual < 0 ? -best.index : best.index};
}

void Levels::encode(RangeEncoder& out, int level) const {
  if (level == 0) return;
  const int shell = shell_of(level), offset = std::abs(level) - firsts_[shell];
  if (shell <= kLastCounted) {
    tables_[shell].encode(out, offset);
  } else {
    out.encode(offset, 1, firsts_[shell + 1] - firsts_[shell]);
  }
  out.encode_raw(level < 0, 1);
}

int Levels::decode(RangeDecoder& in, int shell) const {
  if (shell == 0) return 0;
  int level = firsts_[shell];
  if (shell <= kLastCounted) {
    level += static_cast<int>(tables_[shell].decode(in));
  } else {
    const std::uint32_t offset = in.peek(firsts_[shell + 1] - firsts_[shell]);
    in.consume(offset, 1);
    level += static_cast<int>(offset);
  }
  return in.decode_raw(1) ? -level : level;
}

void Levels::count(int level) {
  const int shell = shell_of(level);
  if (shell > kLastCounted) return;
  level = std::abs(level);
  FrequencyTable& table = tables_[shell];
  table.add(level - firsts_[shell], kUse);
  log_counts_[level] = log_count(table.count(level - firsts_[shell]));
  shell_bits_[shell] = 1 + log_count(table.total());
}

}  // namespace sigfold::mmp
