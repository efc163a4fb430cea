// The model of the effort `fast`: a few stored filters for each block of samples, and fixed tables for the errors.
#pragma once

#include <array>
#include <functional>

#include "predict/format/channel.hpp"
#include "predict/format/kernels.hpp"

namespace sigfold::predict {

constexpr int kMaxBlockFilters = 4, kMaxBlockOrder = 32, kReferenceTaps = 3, kMaxShift = 14;
constexpr std::int64_t kPiece = 64;  // Samples that use the same filter.
constexpr std::int64_t kMaxWeight = 1 << 20;

// A filter's weights, in units of 2^-shift: first the references' taps, then the channel's own past, newest first.
struct BlockFilter {
  int order = 0, shift = 0;
  std::array<std::int64_t, kMaxBlockReferences * kReferenceTaps + kMaxBlockOrder> weights{};
  std::int64_t offset = 0;  // In the same units.
};

struct BlockFilters {
  std::vector<BlockFilter> filters;
  std::vector<int> choices;  // Of a filter, for each piece.
};

// The encoder's filters for the symbols from `first` up to `last`.
using BlockDesigner = std::function<BlockFilters(std::int64_t first, std::int64_t last)>;

// Writes or reads `symbols`, which lie below `alphabet` and have the sequence's length either way.
template <typename Port>
void code_blocks(Port& port, const Kernels& kernels, std::int64_t alphabet, const References& references,
                 const BlockDesigner& design, Symbols& symbols);

}  // namespace sigfold::predict
