// The encoder of trellis streams. Nothing in this folder is the format: any number here may be tuned.
#pragma once

#include <cstdint>
#include <functional>

#include "trellis/format/contexts.hpp"
#include "trellis/format/decoder.hpp"

namespace sigfold::trellis {

struct Input {
  BlockShape shape;
  const std::int32_t* samples = nullptr;  // Channels by time, strictly between -2^24 and 2^24.
  Known known;
  // So many first channels of `shape` are in `hidden`. Neither `samples` nor what is decoded has rows for them.
  int hidden_channels = 0;
  const std::int32_t* hidden = nullptr;
};

struct ErrorGoal {
  const double* allowed = nullptr;  // A summed squared error for each channel and window.
  int loose = 0;          // So many first channels need only come near it. The others end just below it, if they can.
  bool thorough = false;  // The search takes its contexts from an earlier search.
};

// Is shown each channel's points as they are coded.
using PointObserver = std::function<void(const Plane& points, const PlanePrior& prior)>;

// Also fills `decoded` with what the decoder will return. Only training passes a model or an observer.
Bytes encode(const Input& input, StreamHeader header, ErrorGoal goal, std::int32_t* decoded,
             const Model& model = Model::trained(), const PointObserver& observe = {});

}  // namespace sigfold::trellis
