// The adaptive dictionary of one scale larger than 1×1, with the statistics of its entries. An entry is named by its
// shell, by the partition for the scale that it came from (Melo 2014, section 3.2.2), and by its place in that.
#pragma once

#include <array>
#include <vector>

#include "entropy/frequency_table.hpp"
#include "mmp/pattern_index.hpp"
#include "mmp/shells.hpp"

namespace sigfold::mmp {

struct BucketLimit {
  int closest;  // In the residual's own shell and the one below it, where most matches lie.
  int others;
};

class Dictionary {
 public:
  // Starts with flat patterns. Entry 0 is all zeros.
  Dictionary(Scale scale, const Header& header, const Settings& settings, const Kernels& kernels);

  Scale scale() const { return scale_; }
  int size() const { return static_cast<int>(entries_.size()); }
  bool full() const { return size() >= capacity_; }
  int shell_of_energy(std::int64_t energy) const { return shell_rule_(energy); }
  int shell_count() const { return static_cast<int>(shells_.size()); }
  int shell_of(int entry) const { return entries_[entry].shell; }
  const Value* pattern(int entry) const {
    SIGFOLD_ASSERT(entry >= 0 && entry < size());
    return &values_[static_cast<std::size_t>(entry) << scale_.log_area()];
  }

  // Each offer costs a search. Under rationing, a dictionary earns offers by being used, and gets a few with each
  // block.
  bool is_open() const { return !full() && (credit_ > 0 || !rationed_); }
  void pay_allowance();

  // Adds the pattern unless the dictionary is full or holds one within the radius (eq. 3.6).
  void offer(const Value* pattern, int origin);

  // These follow the shell.
  void encode(RangeEncoder& out, int entry) const;
  int decode(RangeDecoder& in, int shell) const;

  void count(int entry);

  // Brings the rates that the functions below use up to date.
  void refresh();

  float cost(int entry, const Value* residual, float weight, const ShellModel& shells) const;

  // The cheapest entry other than 0 if it costs at most `limit`, and otherwise a cost of kNever. The search gives up
  // on a shell after so many buckets of the index.
  Match best(const Value* residual, float weight, const ShellModel& shells, float limit, BucketLimit buckets) const;

 private:
  struct Entry {
    std::uint8_t shell;
    std::uint8_t partition;
    int place;
  };

  struct Partition {
    int origin;
    FrequencyTable counts;
    std::vector<int> entries;
    std::uint32_t top_count = 0;
  };

  struct Shell {
    int root = -1;
    float inner = kNever, outer = 0;  // The least and the greatest norm.
    float least_bits = 0;
    bool stale = false;
    std::array<float, kMostPartitions> partition_bits{};  // Of the partition, plus the log of its total.
    FrequencyTable uses;
    std::vector<Partition> partitions;
  };

  void add(const Probe& probe, int origin);
  bool has_neighbour(const Probe& probe) const;
  int price_of_offer() const;

  Scale scale_;
  ShellRule shell_rule_;
  Kernels kernels_;
  int capacity_;
  bool rationed_;
  std::int64_t credit_;
  std::int64_t squared_radius_;
  std::vector<Value> values_;
  std::vector<Entry> entries_;
  std::vector<Shell> shells_;
  PatternIndex index_;
};

}  // namespace sigfold::mmp
