// MMP-Bio (Melo 2014): a matrix to bytes and back. docs/format/mmp.md describes the stream.
#pragma once

#include <cstdint>
#include <vector>

#include "base/stream.hpp"
#include "mmp/settings.hpp"

namespace sigfold::mmp {

// How hard the encoder searches. The last two find the same tree, one by bounds and one by trying everything.
enum class Effort { kFast, kNormal, kBest, kBounded, kExhaustive };

inline bool is_legal_shape(std::int64_t rows, std::int64_t columns) {
  return rows > 0 && columns > 0 && rows <= (1 << 26) / columns;
}

// Values are of at most 24 bits, row by row.
struct MatrixView {
  const std::int32_t* values;
  int rows;
  int columns;
};

// The first blocks of an earlier stream of the same matrix and settings, itself encoded without an opening.
struct Opening {
  ByteView stream;
  int blocks = 0;
};

struct Encoded {
  Bytes stream;
  std::vector<int> coded_cells;  // In each block, the cells whose leaf is not the zero pattern.
};

// A step of 0 is lossless. `decoded` receives what decode() will give. The blocks of an opening are copied, and the
// step holds for the rest.
Encoded encode(MatrixView matrix, double step, const Settings& settings, Effort effort, std::int32_t* decoded,
               Opening opening = {});

struct Symbol {
  enum Kind { kFlag, kMode, kIndex } kind;
  int value;
};

// `symbols`, if given, receives the stream's symbols in order.
void decode(ByteView stream, int rows, int columns, const Settings& settings, std::int32_t* matrix,
            std::vector<Symbol>* symbols = nullptr);

}  // namespace sigfold::mmp
