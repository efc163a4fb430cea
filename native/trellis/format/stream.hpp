// The layout of a stream (docs/format/trellis.md), and the steps that its encoder and decoder must take alike.
#pragma once

#include <cstdint>
#include <vector>

#include "trellis/format/decoder.hpp"
#include "trellis/format/mdct.hpp"
#include "trellis/format/points.hpp"
#include "trellis/format/prediction.hpp"
#include "trellis/format/step.hpp"

namespace sigfold::trellis {

struct ChannelHeader {
  Prediction prediction;
  int rows = 0;
  int level = 0;
  std::vector<int> codes;  // One for each window.
};

bool fits(const StreamHeader& header, BlockShape shape);
void write_header(RangeEncoder& out, StreamHeader header);
StreamHeader read_header(RangeDecoder& in, BlockShape shape);

// Goes through the channels in order.
class ChannelState {
 public:
  ChannelState(const StreamHeader& header, BlockShape shape);

  Mdct& mdct() { return mdct_; }
  References& references() { return references_; }
  const Plane& predicted() const { return predicted_; }  // Empty if there is no prediction.
  const Plane& steps() const { return steps_; }          // One row.

  void write(RangeEncoder& out, ChannelHeader channel);
  ChannelHeader read(RangeDecoder& in);

  void begin(const Prediction& prediction, Known known);
  void set_steps(const std::vector<int>& codes);
  PlanePrior prior(int rows, int level);
  void reconstruct(const Plane& points, std::int32_t* samples);
  // Makes what was last reconstructed available to the channels after it.
  void finish(const Plane& points);

 private:
  template <typename Port>
  void code(Port& port, ChannelHeader& channel);

  StreamHeader header_;
  BlockShape shape_;
  int channel_ = 0;
  Mdct mdct_;
  References references_;
  const float* base_ = nullptr;
  Plane predicted_, expected_, guide_, earlier_points_, steps_, spectrum_;
  PredictionFields prediction_fields_;
  AdaptiveInteger first_codes_, later_codes_;
  int last_code_ = -1;
};

}  // namespace sigfold::trellis
