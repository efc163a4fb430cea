#include "mmp/exhaustive_search.hpp"

namespace sigfold::mmp {
namespace {

struct Choice {
  float cost = kNever;
  Node node;
};

// The best tree for one residual. A rectangle that several orders of splits lead to is solved once.
class ResidualTree {
 public:
  ResidualTree(const Problem& problem, const Context& root, const Value* residual)
      : problem_(problem), context_(root), root_(root.scale), residual_(residual), choices_(4 * root_.area()) {}

  float solve(const Rect& rect) {
    Choice& choice = choices_[slot_of(root_, rect.y, rect.x, rect.scale)];
    if (choice.cost < kNever) return choice.cost;
    const Context context = context_.part(rect.scale, rect.y);
    const FlagModel& flags = problem_.model.flags(context);
    const Match match = best_entry(rect, problem_.model.shells(context));
    choice = {match.cost + flags.bits(kLeaf), {kLeaf, 0, match.index}};
    for (Flag flag : {kResidualVertical, kResidualHorizontal}) {
      if (!flags.allows(flag)) continue;
      const float cost = flags.bits(flag) + solve(rect.half(flag, 0)) + solve(rect.half(flag, 1));
      if (cost < choice.cost) choice = {cost, {flag, 0, 0}};
    }
    return choice.cost;
  }

  void emit(const Rect& rect, Tree& tree, Value* coded) const {
    const Node node = choices_[slot_of(root_, rect.y, rect.x, rect.scale)].node;
    tree.push_back(node);
    if (node.flag == kLeaf) {
      return problem_.model.expand(rect.scale, node.index, coded + rect.y * root_.width() + rect.x, root_.width());
    }
    for (int which : {0, 1}) emit(rect.half(node.flag, which), tree, coded);
  }

 private:
  Match best_entry(const Rect& rect, const ShellModel& shells) const {
    Patch cells;
    copy_patch(residual_ + rect.y * root_.width() + rect.x, root_.width(), rect.scale, cells.data(),
               rect.scale.width());
    Match best{kNever, 0};
    const auto consider = [&](const auto& entries, int index, auto residual) {
      const float cost = entries.cost(index, residual, problem_.weight, shells);
      if (cost < best.cost) best = {cost, index};
    };
    if (rect.scale.area() == 1) {
      const Levels& levels = problem_.model.levels();
      for (int level = 0; level <= levels.last(); ++level) consider(levels, cells[0] < 0 ? -level : level, cells[0]);
    } else {
      const Dictionary& dictionary = problem_.model.dictionary(rect.scale);
      for (int entry = 0; entry < dictionary.size(); ++entry) consider(dictionary, entry, cells.data());
    }
    return best;
  }

  const Problem& problem_;
  Context context_;
  Scale root_;
  const Value* residual_;
  std::vector<Choice> choices_;
};

// Leaves the best reconstruction on the canvas, for the rectangles that are predicted from it.
float search(const Problem& problem, const Rect& rect, Tree& tree) {
  const Context context = problem.canvas.context(rect);
  const FlagModel& flags = problem.model.flags(context);
  const ModeModel& modes = problem.model.modes(context);
  References references;
  problem.canvas.gather(rect, references);
  Patch source, prediction, residual, coded, kept;
  problem.read(rect, source.data());
  float best = kNever;
  const auto keep = [&](float cost, const Tree& candidate) {
    best = cost;
    tree = candidate;
    problem.canvas.read(rect, kept.data());
  };

  for (int mode = 0; mode < kModes; ++mode) {
    if (!modes.allows(mode)) continue;
    problem.canvas.predict(rect, mode, references, prediction.data());
    for (int i = 0; i < rect.scale.area(); ++i) residual[i] = source[i] - prediction[i];
    ResidualTree solver(problem, context, residual.data());
    const float cost = modes.bits(mode) + solver.solve({0, 0, rect.scale});
    if (cost >= best) continue;
    Tree candidate;
    solver.emit({0, 0, rect.scale}, candidate, coded.data());
    candidate[0].mode = static_cast<std::uint8_t>(mode);
    problem.canvas.paint(rect, prediction.data(), coded.data());
    keep(cost, candidate);
  }
  for (Flag flag : {kPredictionHorizontal, kPredictionVertical}) {
    if (!flags.allows(flag)) continue;
    float cost = flags.bits(flag);
    Tree candidate{{flag, 0, 0}}, half;
    for (int which : {0, 1}) {
      cost += search(problem, rect.half(flag, which), half);
      candidate.insert(candidate.end(), half.begin(), half.end());
    }
    if (cost < best) keep(cost, candidate);
  }
  problem.canvas.write(rect, kept.data());
  return best;
}

}  // namespace

Tree search_exhaustively(const Problem& problem, const Rect& block) {
  Tree tree;
  search(problem, block, tree);
  return tree;
}

}  // namespace sigfold::mmp
