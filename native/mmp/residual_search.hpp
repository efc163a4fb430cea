// The best way to split one residual and match its parts (Melo 2014, eqs. 3.1 to 3.3), by dynamic programming.
#pragma once

#include <vector>

#include "mmp/problem.hpp"
#include "mmp/pruning.hpp"
#include "mmp/savings.hpp"

namespace sigfold::mmp {

class ResidualSearch {
 public:
  ResidualSearch(const Problem& problem, const Pruning& pruning) : problem_(problem), pruning_(pruning) {}

  // Returns the cost.
  float run(const Value* residual, const Context& root);

  // Appends the tree of the last run, and writes the residual as that codes it.
  void emit(Tree& tree, Value* coded) const { emit({0, 0, root_.scale}, tree, coded); }

 private:
  struct Choice {
    float cost;
    Node node;
    std::uint64_t run;
  };

  float solve(int y, int x, Scale scale);
  Choice choose(int y, int x, const Context& context);
  float split(int y, int x, Scale scale, Flag flag, float flag_bits, float limit);
  void emit(const Rect& rect, Tree& tree, Value* coded) const;

  const Problem& problem_;
  Pruning pruning_;
  const Value* residual_ = nullptr;
  Context root_{};
  std::uint64_t run_ = 0;
  std::vector<Choice> choices_ = std::vector<Choice>(4 * kMaxArea);
  Patch cells_;
  SavingsTable matches_, first_splits_, second_splits_;
};

}  // namespace sigfold::mmp
