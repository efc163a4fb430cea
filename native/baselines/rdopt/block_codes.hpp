// The five lossless codes for quantised DCT blocks (Batista 2002, 6.1.3 and 6.1.4).
#pragma once

#include "baselines/bit_stream.hpp"
#include "baselines/coders.hpp"

namespace sigfold::baselines {

struct QuantisedBlocks {
  std::vector<int> steps;             // One for each coefficient, from 1 to 256.
  std::vector<std::int64_t> indices;  // Block by block.
};

// Appends to `out`, and gives the whole stream. `classes` holds 0 or 1 for each block, and only GR2 looks at it.
Bytes finish_with_blocks(BitWriter& out, const QuantisedBlocks& blocks, const Bytes& classes, BlockCode code);

QuantisedBlocks read_blocks(BitReader& in, std::size_t count, std::size_t length, BlockCode code);

}  // namespace sigfold::baselines
