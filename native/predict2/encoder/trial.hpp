// One way of coding a sequence, which can be fitted, probed on a part of the samples, and written.
#pragma once

#include <memory>
#include <optional>

#include "predict2/encoder/filter_bank.hpp"
#include "predict2/format/chunk.hpp"
#include "predict2/format/samples.hpp"

namespace sigfold::predict2 {

// Room for the intervals of the segments that are encoded at once. It is touched only as far as it is used.
class IntervalBuffer {
 public:
  explicit IntervalBuffer(std::int64_t samples)
      : first_(new Interval[Distribution::kMostIntervals * std::min(samples, kStreamsAtOnce * kSegment)]) {}
  Interval* first() const { return first_.get(); }

 private:
  std::unique_ptr<Interval[]> first_;
};

// A sequence's values, as one of the mappings turns them into symbols.
class Mapped {
 public:
  Mapped(const std::int32_t* values, std::int64_t samples, Mapping mapping, Alphabet alphabet = {});

  const std::int32_t* symbols() const { return ranks_.empty() ? values_ : ranks_.data(); }
  const std::int32_t* series() const { return cells ? centres_.data() : symbols(); }

  const std::int64_t samples;
  const Mapping mapping;
  const Alphabet alphabet;
  std::optional<Cells> cells;

 private:
  const std::int32_t* values_;
  std::vector<std::int32_t> ranks_, centres_;
};

// An earlier channel, or a guide, and the taps that it is given.
struct Reference {
  int channel;  // Negative for a guide.
  const std::int32_t* values;
  Taps taps;
};

class Trial {
 public:
  // It starts with the usual scale and no filters. `beats` may be null.
  Trial(std::shared_ptr<const Mapped> mapped, const std::vector<Reference>& references, const Beats* beats,
        Taps beat_taps, const IntervalBuffer& buffer);

  Model& model() { return sequence_.model; }
  const Sequence& sequence() const { return sequence_; }
  const Regression& regression() const { return regression_; }
  const std::shared_ptr<const Mapped>& mapped() const { return mapped_; }

  void design(const BankSettings& settings, const Trial* earlier);

  // The bits of the samples, judged from about `probe` of them. With `observations`, it notes what happened at some.
  double estimate(std::int64_t probe) const;
  std::vector<Observation> observe(std::int64_t probe, std::int64_t count) const;

  // A stream for each segment.
  std::vector<Bytes> write() const;

 private:
  struct Stretch {
    std::int64_t first, last;  // In pieces.
  };

  std::vector<Stretch> stretches(std::int64_t probe) const;

  std::shared_ptr<const Mapped> mapped_;
  std::shared_ptr<std::vector<std::int32_t>> beat_steps_;
  Surroundings surroundings_;
  Regression regression_;
  Sequence sequence_;
  Interval* intervals_;
};

}  // namespace sigfold::predict2
