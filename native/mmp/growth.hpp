// What the dictionaries learn from each coded block (Melo 2014, section 3.2.2).
//
// No dictionary's growth depends on another's. So the patterns are only logged, and each dictionary learns them, in
// order, when it is next needed. One that is never needed again costs nothing, and the stream is the same.
#pragma once

#include <vector>

#include "mmp/canvas.hpp"
#include "mmp/dictionary.hpp"

namespace sigfold::mmp {

struct Split {
  Rect rect;
  int flag;
};

class PatternLog {
 public:
  explicit PatternLog(const Settings& settings) : settings_(settings) {}

  std::size_t size() const { return patterns_.size(); }

  // `residual` is the block's, as coded. Each split stands after those inside it.
  void record(const Canvas& canvas, const Rect& block, const Value* residual, const std::vector<Split>& splits);

  // Offers the dictionary all that is made from the patterns from `first` on.
  void teach(Dictionary& dictionary, std::size_t first) const;

  void clear();

 private:
  struct Pattern {
    std::size_t start;
    Scale scale;
    bool column;  // What least squares leaves of a column. It is learned at its own scale only, and only negated.
  };

  Value* append(Scale scale, bool column);
  void record_columns(const Canvas& canvas, const Rect& rect);
  void offer(Dictionary& dictionary, const Pattern& pattern) const;
  bool reaches(Scale from, Scale to) const;

  Settings settings_;
  std::vector<Pattern> patterns_;
  std::vector<Value> cells_;
};

}  // namespace sigfold::mmp
