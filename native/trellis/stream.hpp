// The layout of a stream (docs/format/trellis.md), and the steps that its encoder and decoder must take alike.
#pragma once

#include <cstdint>
#include <vector>

#include "trellis/codec.hpp"
#include "trellis/mdct.hpp"
#include "trellis/points.hpp"
#include "trellis/prediction.hpp"
#include "trellis/step.hpp"

namespace sigfold::trellis {

struct ChannelHeader {
  Prediction prediction;
  int rows = 0;
  int level = 0;
  std::vector<int> codes;  // One for each window.
};

bool fits(const Header& header, Shape shape);
void write_header(RangeEncoder& out, Header header);
Header read_header(RangeDecoder& in, Shape shape);

// Goes through the channels in order.
class ChannelState {
 public:
  ChannelState(const Header& header, Shape shape);

  Mdct& mdct() { return mdct_; }
  References& references() { return references_; }
  const Plane& predicted() const { return predicted_; }  // Empty if there is no prediction.
  const Plane& steps() const { return steps_; }          // One row.

  void write(RangeEncoder& out, ChannelHeader channel);
  ChannelHeader read(RangeDecoder& in);

  void begin(const Prediction& prediction, Known known);
  void set_steps(const std::vector<int>& codes);
  Outline outline(int rows, int level);
  void reconstruct(const Plane& points, std::int32_t* samples);
  // Makes what was last reconstructed available to the channels after it.
  void finish(const Plane& points);

 private:
  template <typename Fields>
  void code(Fields& fields, ChannelHeader& channel);

  Header header_;
  Shape shape_;
  int channel_ = 0;
  Mdct mdct_;
  References references_;
  const float* base_ = nullptr;
  Plane predicted_, foreseen_, guide_, siblings_, steps_, spectrum_;
  PredictionFields prediction_fields_;
  AdaptiveInteger first_codes_, later_codes_;
  int last_code_ = -1;
};

}  // namespace sigfold::trellis
