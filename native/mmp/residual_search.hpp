// The best way to split one residual and match its parts (Melo 2014, eqs. 3.1 to 3.3), by dynamic programming.
#pragma once

#include <vector>

#include "mmp/problem.hpp"
#include "mmp/pruning.hpp"

namespace sigfold::mmp {

class ResidualSearch {
 public:
  ResidualSearch(const Problem& problem, const Pruning& pruning) : problem_(problem), pruning_(pruning) {}

  // Returns the cost. It may be overstated if it is above `limit`.
  float run(const Value* residual, Scale scale, int activity, float limit);

  // Appends the tree of the last run, and writes the residual as that codes it.
  void emit(Tree& tree, Value* coded) const { emit({0, 0, root_}, tree, coded); }

 private:
  struct Choice {
    float cost;
    Node node;
    unsigned run;
  };

  float solve(int y, int x, Scale scale) {
    Choice& choice = choices_[slot_of(root_, y, x, scale)];
    if (choice.run != run_) choose(y, x, {scale, place_below_root(y), activity_}, kNever, choice);
    return choice.cost;
  }

  void choose(int y, int x, const Context& context, float limit, Choice& choice);
  void emit(const Rect& rect, Tree& tree, Value* coded) const;

  const Problem& problem_;
  Pruning pruning_;
  const Value* residual_ = nullptr;
  Scale root_;
  int activity_ = 0;
  unsigned run_ = 0;
  std::vector<Choice> choices_ = std::vector<Choice>(4 * kMaxArea);
  Patch cells_;
};

}  // namespace sigfold::mmp
