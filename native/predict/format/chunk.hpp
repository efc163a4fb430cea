// The layout of one chunk, and its decoder (docs/format/predict.md). Everything in this folder is format: a change to
// any number, or to the order of any sum, makes existing archives unreadable.
#pragma once

#include <algorithm>
#include <cstdint>

#include "predict/format/runs.hpp"
#include "predict/format/sequence.hpp"

namespace sigfold::predict {

constexpr int kMaxChannels = 256;
constexpr std::int64_t kMaxSamples = std::int64_t{1} << 26;

inline bool fits(std::int64_t channels, std::int64_t samples) {
  return channels > 0 && channels <= kMaxChannels && samples > 0 && samples <= kMaxSamples / channels;
}

enum class Form { kSamples, kRuns, kGuided };
enum class BeatUse { kNone, kLast, kNew };

// What a channel of samples draws on.
struct Sources {
  std::vector<int> references;
  BeatUse use = BeatUse::kNone;
  Beats beats;  // If they are new.
};

// What one channel hands on to the next.
struct CarriedState {
  Beats beats;
  Plan plan;
};

// The channels of a chunk, as far as both directions know them. They are coded in order, each in a stream of its own.
struct Chunk {
  const std::int32_t* block;
  std::int64_t samples;
  std::vector<Errors> errors;  // Of each channel.
  CarriedState carried{};
  const Kernels& kernels = choose_kernels();
};

template <typename Port>
void code_run_counts(Port& port, Runs& runs, std::int64_t samples) {
  AdaptiveInteger counts;
  runs.lag = code_count(port, counts, runs.lag, samples);
  runs.lengths.resize(code_count(port, counts, static_cast<std::int64_t>(runs.lengths.size()), samples - 1, 4));
  runs.values.resize(runs.lengths.size() + 1);
}

template <typename Port>
Setting code_sources(Port& port, const Chunk& chunk, int channel, Sources sources, CarriedState& carried) {
  Setting setting{chunk.kernels, {}, nullptr, carried.plan};
  sources.references.resize(
      port.below(static_cast<std::uint32_t>(sources.references.size()), std::min(channel, kMaxReferences) + 1));
  for (const int wanted : sources.references) {
    const std::uint32_t other = port.below(wanted, channel);
    const Errors& errors = chunk.errors[other];
    setting.references.push_back({chunk.block + other * chunk.samples, errors.empty() ? nullptr : errors.data()});
  }
  const auto use = static_cast<BeatUse>(port.below(static_cast<std::uint32_t>(sources.use), 3));
  if (use == BeatUse::kNew) {
    carried.beats = std::move(sources.beats);
    code_beats(port, carried.beats, chunk.samples);
  }
  if (use != BeatUse::kNone) setting.beats = &carried.beats;
  return setting;
}

// `block` is channels by samples, with at least one of each and at most the limits above.
void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples);

}  // namespace sigfold::predict
