// Chooses where a block's predictions are made and in which modes (Melo 2014, section 3.2.1), by branch and bound.
#pragma once

#include <array>
#include <vector>

#include "mmp/residual_search.hpp"

namespace sigfold::mmp {

class BlockSearch {
 public:
  BlockSearch(const Problem& problem, Effort effort)
      : problem_(problem), pruning_(pruning_of(effort)), residual_search_(problem, pruning_) {}

  const Tree& run(const Rect& block);

 private:
  enum Option { kWhole, kHorizontal, kVertical, kOptions };

  // What was learned about a rectangle when it was first met, beside other reconstructions of its neighbours.
  struct Visit {
    bool seen = false;
    std::array<bool, kOptions> wanted{};
    int mode_count = 0;
    std::array<std::uint8_t, kModes> modes{};
  };

  struct Scratch {
    Patch source, prediction, residual, best_values, best_residual;
  };

  float search(const Rect& rect, float limit);
  float search_whole(const Rect& rect, const Context& context, float limit, Visit& visit);
  void shortlist_modes(const Rect& rect, const Context& context, const References& references, Visit& visit);

  const Problem& problem_;
  Pruning pruning_;
  ResidualSearch residual_search_;
  Rect block_;
  unsigned blocks_ = 0;
  Tree tree_;
  std::vector<Visit> visits_;
  std::vector<Scratch> scratch_ = std::vector<Scratch>(11);  // By the log of the area.
};

}  // namespace sigfold::mmp
