#include "mmp/dictionary.hpp"

#include <cmath>

namespace sigfold::mmp {
namespace {

constexpr int kInitialOrigin = 0;
constexpr int kMostValues = 1 << 22;  // Of one scale. It bounds the memory that a stream can ask for.

// A matrix has at most 2^25 leaves of one scale, so totals stay inside what the range coder takes.
constexpr int kFirstCount = 1, kUse = 3;

// Rationing. An offer costs its number of cells, but no less than the allowance of a block.
constexpr int kFirstCredit = 1024, kAllowance = 8, kOffersForUse = 4;

// Floats only rule entries out, and leave this much room for their own rounding.
constexpr float kNormSlack = 1e-5f, kCostSlack = 1e-2f;

int lowest_bit(std::uint32_t bits) { return bit_length(bits & (0 - bits)) - 1; }
float norm_of(const Probe& probe) { return std::sqrt(static_cast<float>(probe.energy)); }

// Melo 2014, eq. 4.1, counted outwards from zero in grains. Past 86 the step widens if 13 would make too many levels.
std::vector<Value> flat_levels(Value span, std::int64_t grain, int most) {
  const std::int64_t last = (std::int64_t{span} << kUnitBits) / grain, widest = std::max<std::int64_t>(13, last / most);
  std::vector<Value> levels;
  for (std::int64_t at = 1; at <= last; at += at < 10 ? 1 : at < 22 ? 4 : at < 86 ? 8 : widest) {
    levels.push_back(static_cast<Value>(at * grain >> kUnitBits));
  }
  return levels;
}

// Eq. 3.6: the summed squared difference within which a pattern is redundant.
std::int64_t squared_radius(const Header& header, const Settings& settings, Scale scale) {
  const double d = std::ldexp(static_cast<double>(header.radius), -kUnitBits);
  double limit = d * d;
  if (settings.constants == Constants::kScaled) limit *= scale.area();
  if (settings.constants == Constants::kThesisMse) limit = d * scale.area();
  return static_cast<std::int64_t>(std::min(limit, 0x1p61));
}

}  // namespace

Dictionary::Dictionary(Scale scale, const Header& header, const Settings& settings, const Kernels& kernels)
    : scale_(scale),
      shell_rule_(header),
      kernels_(kernels),
      capacity_(std::min(settings.entries, kMostValues >> scale.log_area())),
      rationed_(settings.rationing),
      credit_(kFirstCredit),
      shells_(shell_rule_((std::int64_t{header.span()} * header.span()) << scale.log_area()) + 1),
      index_(scale) {
  const bool scaled = settings.scaled_constants();
  squared_radius_ = squared_radius(header, settings, scale);

  Patch flat;
  const auto add_flat = [&](Value level) {
    std::fill_n(flat.begin(), scale.area(), level);
    add(Probe(flat.data(), scale), kInitialOrigin);
  };
  add_flat(0);
  const std::int64_t grain = std::max<std::int64_t>(1 << kUnitBits, header.unit >> (scaled ? scale.log_area() / 2 : 0));
  for (Value level : flat_levels(header.span(), grain, scaled ? 32 : 320)) {
    add_flat(level);
    add_flat(-level);
  }
}

int Dictionary::price_of_offer() const { return std::max(scale_.area(), kAllowance); }

void Dictionary::pay_allowance() { credit_ += kAllowance; }

void Dictionary::offer(const Value* pattern, int origin) {
  credit_ -= price_of_offer();
  if (full()) return;
  const Probe probe(pattern, scale_);
  if (!has_neighbour(probe)) add(probe, origin);
}

void Dictionary::add(const Probe& probe, int origin) {
  const int number = shell_rule_(probe.energy);
  SIGFOLD_ASSERT(number < shell_count());
  Shell& shell = shells_[number];
  if (shell.root < 0) shell.root = index_.plant();
  std::size_t partition = 0;
  while (partition < shell.partitions.size() && shell.partitions[partition].origin != origin) ++partition;
  if (partition == shell.partitions.size()) {
    SIGFOLD_ASSERT(partition < kMostPartitions);
    shell.partitions.push_back({origin, {}, {}, kFirstCount});
    shell.uses.append(1);
  }
  Partition& home = shell.partitions[partition];
  home.entries.push_back(size());
  entries_.push_back(
      {static_cast<std::uint8_t>(number), static_cast<std::uint8_t>(partition), static_cast<int>(home.counts.size())});
  home.counts.append(kFirstCount);
  values_.insert(values_.end(), probe.values, probe.values + scale_.area());
  index_.insert(shell.root, probe.features, static_cast<int>(partition), log_count(kFirstCount));
  shell.inner = std::min(shell.inner, norm_of(probe) * (1 - kNormSlack));
  shell.outer = std::max(shell.outer, norm_of(probe) * (1 + kNormSlack));
  shell.stale = true;
}

bool Dictionary::has_neighbour(const Probe& probe) const {
  const float norm = norm_of(probe);
  const float radius = std::sqrt(static_cast<float>(squared_radius_)) * (1 + kNormSlack) + norm * kNormSlack;
  float reach = radius * radius;
  const auto scan = [&](const float* features, const Bucket& bucket) {
    auto hits = kernels_.scan_distances(features, bucket.size, probe.features.data(), index_.dimensions(), reach);
    for (; hits && reach >= 0; hits &= hits - 1) {
      const Value* other = pattern(bucket.entries[lowest_bit(hits)]);
      if (kernels_.squared_distance(probe.values, other, scale_.area()) <= squared_radius_) reach = -1;
    }
  };
  const int own = shell_rule_(probe.energy);
  for (int direction : {-1, 1}) {
    for (int at = direction < 0 ? own : own + 1; at >= 0 && at < shell_count(); at += direction) {
      const Shell& shell = shells_[at];
      if (shell.root < 0) continue;
      if ((direction < 0 ? norm - shell.outer : shell.inner - norm) > radius) break;
      index_.visit(shell.root, probe.features, reach, scan);
      if (reach < 0) return true;
    }
  }
  return false;
}

// Shell 0 holds the zero pattern alone, which needs no more symbols.
void Dictionary::encode(RangeEncoder& out, int entry) const {
  if (entry == 0) return;
  const Entry& name = entries_[entry];
  const Shell& shell = shells_[name.shell];
  shell.uses.encode(out, name.partition);
  shell.partitions[name.partition].counts.encode(out, name.place);
}

int Dictionary::decode(RangeDecoder& in, int shell) const {
  if (shell == 0) return 0;
  const Partition& partition = shells_[shell].partitions[shells_[shell].uses.decode(in)];
  return partition.entries[partition.counts.decode(in)];
}

void Dictionary::count(int entry) {
  const Entry& name = entries_[entry];
  Shell& shell = shells_[name.shell];
  Partition& partition = shell.partitions[name.partition];
  credit_ += kOffersForUse * price_of_offer();
  shell.stale = true;
  shell.uses.add(name.partition, 1);
  partition.counts.add(name.place, kUse);
  partition.top_count = std::max(partition.top_count, partition.counts.count(name.place));
  index_.set_log_count(entry, log_count(partition.counts.count(name.place)));
}

void Dictionary::refresh() {
  for (Shell& shell : shells_) {
    if (!shell.stale) continue;
    shell.stale = false;
    shell.least_bits = kNever;
    for (std::size_t i = 0; i < shell.partitions.size(); ++i) {
      const Partition& partition = shell.partitions[i];
      shell.partition_bits[i] =
          log_count(shell.uses.total()) - log_count(shell.uses.count(i)) + log_count(partition.counts.total());
      shell.least_bits = std::min(shell.least_bits, shell.partition_bits[i] - log_count(partition.top_count));
    }
  }
}

float Dictionary::cost(int entry, const Value* residual, float weight, const ShellModel& shells) const {
  const Entry& name = entries_[entry];
  const Shell& shell = shells_[name.shell];
  const float bits =
      shell.partition_bits[name.partition] - log_count(shell.partitions[name.partition].counts.count(name.place));
  const auto error = static_cast<float>(squared_distance(residual, pattern(entry), scale_.area()));
  return error * weight + bits + shells.bits(name.shell);
}

Match Dictionary::best(const Value* residual, float weight, const ShellModel& shells, float limit,
                       BucketLimit buckets) const {
  const Probe probe(residual, scale_);
  const float norm = norm_of(probe), lambda = 1 / weight;
  const int own = std::min(shell_rule_(probe.energy), shell_count() - 1);
  Match best{kNever, 0};
  limit += kCostSlack;

  // Returns whether shells further out may still hold a better entry.
  const auto search = [&](int number, float gap) {
    const Shell& shell = shells_[number];
    if (shell.root < 0) return true;
    const float least_error = gap > 0 ? gap * gap * weight : 0, shell_bits = shells.bits(number);
    if (least_error + shell_bits + shell.least_bits > limit) return least_error <= limit;
    float reach = (limit - shell_bits - shell.least_bits) * lambda;
    int left = number == own || number == own - 1 ? buckets.closest : buckets.others;
    index_.visit(shell.root, probe.features, reach, [&](const float* features, const Bucket& bucket) {
      float costs[kBucketSize];
      auto hits = kernels_.scan_costs(features, bucket, probe.features.data(), index_.dimensions(), weight,
                                      shell.partition_bits.data(), static_cast<int>(shell.partitions.size()),
                                      limit - shell_bits, costs);
      for (; hits; hits &= hits - 1) {
        const int slot = lowest_bit(hits), entry = bucket.entries[slot];
        float cost = costs[slot] + shell_bits;
        if (cost > limit) continue;
        if (scale_.area() > kTiles) {
          const auto error = static_cast<float>(kernels_.squared_distance(residual, pattern(entry), scale_.area()));
          cost =
              error * weight + (shell.partition_bits[bucket.partitions[slot]] - bucket.log_counts[slot]) + shell_bits;
        }
        if (cost > limit || cost > best.cost || (cost == best.cost && entry > best.index)) continue;
        best = {cost, entry};
        limit = std::min(limit, cost + kCostSlack);
      }
      reach = --left > 0 ? (limit - shell_bits - shell.least_bits) * lambda : -1;
    });
    return true;
  };
  for (int at = own; at > 0 && search(at, norm - shells_[at].outer);) --at;
  for (int at = own + 1; at < shell_count() && search(at, shells_[at].inner - norm);) ++at;
  return best;
}

}  // namespace sigfold::mmp
