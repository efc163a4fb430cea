// The layout of one chunk in revision 2 of predict, and its decoder (docs/format/predict-2.md). Everything in this
// folder is format, and all of it is integer arithmetic. Alphabets, beat lists and runs are those of revision 1.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/format/runs.hpp"
#include "predict2/format/beat_template.hpp"
#include "predict2/format/cells.hpp"
#include "predict2/format/model.hpp"

namespace sigfold::predict2 {

// What a sequence's symbols are.
enum class Mapping {
  kValues,   // The values themselves, predicted.
  kRanks,    // Their ranks in an alphabet, predicted.
  kCells,    // Their ranks, predicted by where their cells lie.
  kUniform,  // Their ranks, all equally likely.
};

// So many samples share a stream of intervals. The encoder's buffer for a few of them stays in the cache.
constexpr std::int64_t kSegment = 256 * kPiece;

// A channel's samples, or the values or lengths of its runs.
struct Sequence {
  Mapping mapping = Mapping::kValues;
  Alphabet alphabet;
  std::vector<int> references;  // Earlier channels.
  bool has_beats = false;
  Model model;
  std::vector<std::int64_t> stream_sizes;  // Of each segment.
};

enum class Form { kSamples, kRuns, kGuided };

struct Channel {
  Form form = Form::kSamples;
  std::int64_t lag = 0, runs = 0;
  bool has_new_beats = false;
  Beats new_beats;
  std::vector<Sequence> sequences;
};

// The side information of a chunk, which is one stream of the range coder.
struct SideInformation {
  SideCodes codes;
  AdaptiveInteger forms, mappings, reference_counts, distances, run_counts, stream_sizes[2];
  AdaptiveBit<> new_beats, beats;

  template <typename Port>
  void code_channel(Port& port, Channel& channel, int index, std::int64_t samples);

  // `earlier` counts the channels that it may refer to. A `guided` one has its guide as its only reference.
  template <typename Port>
  void code_sequence(Port& port, Sequence& sequence, std::int64_t samples, int earlier, bool guided);
};

// The bits of a uniform symbol are written in two halves, since there may be 32 of them.
template <typename Port>
std::uint32_t code_raw_symbol(Port& port, std::uint32_t symbol, std::int64_t alphabet) {
  const int bits = bit_length(alphabet - 1), low = bits / 2;
  const std::uint32_t high = port.raw(symbol >> low, bits - low);
  return high << low | port.raw(symbol, low);
}

// `block` is channels by samples, within the limits of revision 1.
void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples);

}  // namespace sigfold::predict2
