// What each effort leaves untried. None of it touches the format. Amounts are in bits, that is, J / λ.
#pragma once

#include "mmp/codec.hpp"
#include "mmp/dictionary.hpp"

namespace sigfold::mmp {

// As it stands here, nothing is pruned but what provably cannot win.
struct Pruning {
  // What an attempt must save on average (see savings.hpp):
  float match_price = 0;       // a search of a dictionary;
  float residual_price = 0;    // a split of a residual, for each cell;
  float prediction_price = 0;  // another way to split or keep a predicted rectangle, for each cell;
  float mode_price = 0;        // a look at the modes other than the usual one, for each cell.

  // How often an attempt is made whatever it saves. Young dictionaries make early savings a poor guide.
  float residual_trials = 0;
  float prediction_trials = 0;

  int modes = 36;              // How many of the most promising other modes have their residual coded,
  float mode_margin = kNever;  // if their estimates come this close to the best.
  float mode_rarity = kNever;  // A mode is not looked at if it is dearer than the usual one by this, times √cells.
  float quiet = 0;             // A residual that costs less than this to leave uncoded is left uncoded.
  BucketLimit buckets{1 << 30, 1 << 30};  // Of the index, for each shell.
  float least_share = 0;  // Of the coded cells. A scale with less is given up, unless rationing keeps it cheap.
};

inline Pruning pruning_of(Effort effort, const Settings& settings) {
  // Each row has the four prices, the two numbers of trials, modes, their margin and rarity, quiet, buckets and share.
  constexpr Pruning kByEffort[] = {
      {0.3f, 0.06f, 0.08f, 0.03f, 12, 2, 1, 1, 2, 3, {2, 2}, 0.05f},          // kFast
      {0.1f, 0.02f, 0.02f, 0.005f, 32, 8, 2, 2, 3, 3, {3, 3}, 0.02f},         // kNormal
      {0.02f, 0.002f, 0.002f, 0.001f, 64, 32, 4, 4, 5, 2, {12, 12}, 0.003f},  // kBest
  };
  if (effort > Effort::kBest) return {};
  Pruning pruning = kByEffort[static_cast<int>(effort)];
  // Without least squares the dictionaries do all the work, and a better match repays a longer look.
  if (!settings.least_squares && effort != Effort::kFast) pruning.buckets.closest *= 6;
  return pruning;
}

}  // namespace sigfold::mmp
