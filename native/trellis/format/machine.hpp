// Trellis-coded quantisation (Marcellin and Fischer 1990). Quantiser 0 has the points 0, ±2, ±4, ... and quantiser 1
// has 0, ±1, ±3, ...; a point's index is its rank from zero. The parity of each index moves a state machine, whose
// lowest bit names the next quantiser. Each of a plane's eight runs has a machine of its own, through all the rows.
#pragma once

namespace sigfold::trellis {

struct Machine {
  int states, feedback, input;

  constexpr int next(int state, int parity) const {
    const int quantiser = state & 1;
    return (state >> 1) ^ (quantiser * (feedback >> 1)) ^ (parity * (input >> 1));
  }
};

// The parity-check polynomials of Ungerboeck 1987, table I.
constexpr Machine kMachines[] = {{8, 013, 04}, {32, 045, 010}, {64, 0103, 024}, {256, 0515, 0362}};

}  // namespace sigfold::trellis
