// What each effort leaves untried. None of it touches the format. Amounts are in bits, that is, J / λ.
#pragma once

#include "mmp/codec.hpp"
#include "mmp/shells.hpp"
#include "mmp/tune.hpp"

namespace sigfold::mmp {

// As it stands here, nothing is pruned but what provably cannot win.
struct Pruning {
  int modes = 36;               // How many of the most promising modes have their residual coded,
  float mode_margin = kNever;   // if they promise to come this close to the first.
  float mode_rarity = kNever;   // A mode is not looked at if it is dearer than the cheapest by this, times √cells.
  float choice_margin = kNever;  // A rectangle met again retries only the choices that came this close before.
  float flag_rarity = kNever;   // A choice whose flag costs more than this is tried only now and then.
  float quiet = 0;              // A residual that costs less than this to leave uncoded is left uncoded.
  float richness = kNever;      // No pattern is sought for a residual that holds more bits than this.
  int buckets = 1 << 30;        // Of the index, for each shell.
};

inline Pruning pruning_of(Effort effort) {
  if (effort == Effort::kNormal) {
    return {int(TUNE(NM, 2)), TUNE(MM, 3), TUNE(MR, 2), TUNE(CM, 2), TUNE(FR, 6), TUNE(QUIET, 3), TUNE(RICH, 28), int(TUNE(BK, 4))};
  }
  return {};
}

}  // namespace sigfold::mmp
