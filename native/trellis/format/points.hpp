// The entropy code of a plane of quantised points.
#pragma once

#include <vector>

#include "entropy/adaptive_integer.hpp"
#include "entropy/range_coder.hpp"
#include "trellis/format/contexts.hpp"
#include "trellis/format/machine.hpp"

namespace sigfold::trellis {

// The contexts that the decoder would find if these were the points.
void find_contexts(const Model& model, const Plane& points, const PlanePrior& prior, Contexts& contexts);

// Its distributions start as trained, and go on learning through all the planes of a stream.
class PointCoder {
 public:
  PointCoder(const Model& model, int machine);

  void encode(RangeEncoder& out, const Plane& points, const PlanePrior& prior);
  Plane decode(RangeDecoder& in, PlaneShape grid, const PlanePrior& prior);

 private:
  struct Table {
    int due = 0;  // Symbols until `starts` is made anew.
    int seen = 0;
    std::uint32_t starts[kSymbols + 1];
    float counts[kSymbols];
  };
  struct Decoding;

  Table& current(int index) {
    SIGFOLD_ASSERT(index >= 0 && index < kTables);
    Table& table = tables_[index];
    if (table.due-- == 0) renew(index);
    return table;
  }
  void renew(int index);
  SIGFOLD_INLINE int decode_index(RangeDecoder& in, int table_index, int shift);

  const Model& model_;
  Machine machine_;
  std::vector<Table> tables_;
  AdaptiveInteger escapes_;
};

}  // namespace sigfold::trellis
