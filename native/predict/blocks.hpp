// The coder of the effort `fast`: a stored filter for each block of samples, and fixed tables for the errors.
#pragma once

#include "predict/channel.hpp"
#include "predict/kernels.hpp"
#include "predict/port.hpp"

namespace sigfold::predict {

constexpr int kMaxBlockReferences = 4;

// Writes or reads `symbols`, which lie below `alphabet` and have the channel's length either way.
template <typename Port>
void code_blocks(Port& port, const Kernels& kernels, std::int64_t alphabet, const References& references,
                 std::vector<std::uint32_t>& symbols);

}  // namespace sigfold::predict
