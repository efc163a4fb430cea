// Rate control. A trellis's error wavers from one step to the next, and it depends on the signal. So a channel is
// quantised a few times, which is cheap next to a whole trial, until its error is just below what is allowed: first by
// the step, and finely by the price of a bit.
#pragma once

#include "trellis/format/stream.hpp"

namespace sigfold::trellis {

struct ChannelTask {
  const Model& model;
  const StreamHeader& header;
  bool thorough, loose;
  std::size_t count;
  const std::int32_t* samples;
  const double* allowed;  // The summed squared error of each window.
  double& bias;           // How far the step codes of earlier channels ended from their estimates.
};

// Quantises `residual`, the spectrum less what `state` predicts. It fills in `channel`'s steps and prior, and leaves
// `state` and `decoded` as the decoder will have them.
Plane quantise_to_error(const ChannelTask& task, const Plane& residual, ChannelState& state, ChannelHeader& channel,
                        std::int32_t* decoded);

}  // namespace sigfold::trellis
