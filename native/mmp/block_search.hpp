// Chooses where a block's predictions are made and in which modes (Melo 2014, section 3.2.1), by branch and bound.
#pragma once

#include <array>
#include <vector>

#include "mmp/residual_search.hpp"

namespace sigfold::mmp {

class BlockSearch {
 public:
  BlockSearch(const Problem& problem, Effort effort)
      : problem_(problem),
        pruning_(pruning_of(effort, problem.model.settings())),
        residual_search_(problem, pruning_) {}

  // Whether a dictionary is still worth growing. One that is not is no longer searched.
  bool wants(Scale scale) const;

  const Tree& run(const Rect& block);

 private:
  // In the order in which they win ties.
  enum Option { kWhole, kHorizontal, kVertical, kOptions };

  struct ModeEstimate {
    float cost;
    int mode;
  };

  float search(const Rect& rect, float limit);
  float search_split(const Rect& rect, Flag flag, float flag_bits, float limit);
  float search_whole(const Rect& rect, const Context& context);
  float predict(const Rect& rect, const Context& context, int mode);
  int rank_modes(const Rect& rect, const Context& context, int usual, float usual_estimate);

  const Problem& problem_;
  Pruning pruning_;
  ResidualSearch residual_search_;
  Tree tree_;
  References references_;
  Patch source_, prediction_, residual_;
  std::array<ModeEstimate, kModes> ranking_;
  std::vector<Patch> kept_ = std::vector<Patch>(11);  // The best reconstruction so far, by the log of the area.
  std::array<SavingsTable, kOptions> options_;
  SavingsTable modes_;
};

}  // namespace sigfold::mmp
