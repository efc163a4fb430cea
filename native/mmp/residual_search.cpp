#include "mmp/residual_search.hpp"

namespace sigfold::mmp {

float ResidualSearch::run(const Value* residual, Scale scale, int activity, float limit) {
  residual_ = residual;
  root_ = scale;
  activity_ = activity;
  if (++run_ == 0) {
    std::fill(choices_.begin(), choices_.end(), Choice{});
    run_ = 1;
  }
  Choice& choice = choices_[slot_of(root_, 0, 0, root_)];
  choose(0, 0, {scale, kRoot, activity}, limit, choice);
  return choice.cost;
}

void ResidualSearch::choose(int y, int x, const Context& context, float limit, Choice& choice) {
  const Model& model = problem_.model;
  const Scale scale = context.scale;
  const ShellModel& shells = model.shells(context);
  const Value* corner = residual_ + (y << root_.log_width) + x;
  if (scale.area() == 1) {
    const Match match = model.levels().best(*corner, problem_.weight, shells);
    choice = {match.cost, {kLeaf, 0, match.index}, run_};
    return;
  }

  const int area = scale.area(), mask = scale.width() - 1;
  const auto cell = [&](int i) { return corner[(i >> scale.log_width << root_.log_width) + (i & mask)]; };
  std::int64_t energy = 0;
  for (int i = 0; i < area; ++i) energy += std::int64_t{cell(i)} * cell(i);
  const FlagModel& flags = model.flags(context);
  const float uncoded = static_cast<float>(energy) * problem_.weight, leaf_bits = flags.bits(kLeaf);
  choice = {uncoded + shells.bits(0) + leaf_bits, {kLeaf, 0, 0}, run_};
  if (choice.cost < pruning_.quiet + TUNE(QA, 0.3) * (pruning_.quiet > 0) * area) return;

  // The halves come first, because their cost bounds the search of this scale's dictionary.
  const float vertical = scale.log_width ? flags.bits(kResidualVertical) : kNever;
  const float horizontal = scale.log_height ? flags.bits(kResidualHorizontal) : kNever;
  if (vertical < std::min(choice.cost, horizontal + TUNE(RF, 1000))) {
    const Scale half{scale.log_height, scale.log_width - 1};
    const float cost = vertical + solve(y, x, half) + solve(y, x + half.width(), half);
    if (cost < choice.cost) choice = {cost, {kResidualVertical, 0, 0}, run_};
  }
  if (horizontal < std::min(choice.cost, vertical + TUNE(RF, 1000))) {
    const Scale half{scale.log_height - 1, scale.log_width};
    const float cost = horizontal + solve(y, x, half) + solve(y + half.height(), x, half);
    if (cost < choice.cost) choice = {cost, {kResidualHorizontal, 0, 0}, run_};
  }
  if (choice.cost > pruning_.richness + 0.72f * static_cast<float>(area)) return;

  for (int i = 0; i < area; ++i) cells_[i] = cell(i);
  const Match match = model.dictionary(scale).best(cells_.data(), problem_.weight, shells,
                                                   std::min(choice.cost, limit) - leaf_bits, pruning_.buckets);
  const float cost = match.cost + leaf_bits;
  if (cost < choice.cost || (cost == choice.cost && choice.node.flag != kLeaf)) {
    choice = {cost, {kLeaf, 0, match.index}, run_};
  }
}

void ResidualSearch::emit(const Rect& rect, Tree& tree, Value* coded) const {
  const Node node = choices_[slot_of(root_, rect.y, rect.x, rect.scale)].node;
  tree.push_back(node);
  if (node.flag == kLeaf) {
    return problem_.model.expand(rect.scale, node.index, coded + rect.y * root_.width() + rect.x, root_.width());
  }
  for (int which : {0, 1}) emit(rect.half(node.flag, which), tree, coded);
}

}  // namespace sigfold::mmp
