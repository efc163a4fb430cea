// The semi-adaptive arithmetic code of order 0 that A1, A2 and A3 share (Batista 2002, 6.1.3).
#pragma once

#include "baselines/bit_stream.hpp"
#include "entropy/frequency_table.hpp"

namespace sigfold::baselines {

// Appends the table of counts to `out` and the coded values to that, and gives the whole stream.
Bytes finish_with_byte_code(BitWriter& out, const std::vector<std::int64_t>& values);

class ByteCodeReader {
 public:
  explicit ByteCodeReader(BitReader& in);
  std::int64_t next();

 private:
  FrequencyTable table_;
  RangeDecoder in_;
};

}  // namespace sigfold::baselines
