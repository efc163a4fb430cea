#include "mmp/residual_search.hpp"

namespace sigfold::mmp {
namespace {

// In sixths of a bit for each cell. A good quantiser leaves about 4.
constexpr float kBadFit = 23;

}  // namespace

float ResidualSearch::run(const Value* residual, const Context& root) {
  residual_ = residual;
  root_ = root;
  ++run_;
  return solve(0, 0, root.scale);
}

float ResidualSearch::solve(int y, int x, Scale scale) {
  Choice& choice = choices_[slot_of(root_.scale, y, x, scale)];
  if (choice.run == run_) return choice.cost;
  const Context context = root_.part(scale, y);
  if (scale.area() == 1) {
    const Value cell = residual_[(y << root_.scale.log_width) + x];
    const Match match = problem_.model.levels().best(cell, problem_.weight, problem_.model.shells(context));
    choice = {match.cost, {kLeaf, 0, match.index}, run_};
  } else {
    choice = choose(y, x, context);
  }
  return choice.cost;
}

ResidualSearch::Choice ResidualSearch::choose(int y, int x, const Context& context) {
  const Scale scale = context.scale;
  const Dictionary& dictionary = problem_.model.dictionary(scale);
  const ShellModel& shells = problem_.model.shells(context);
  const FlagModel& flags = problem_.model.flags(context);
  const int area = scale.area(), shift = root_.scale.log_width;
  const auto cells = static_cast<float>(area);
  const Value* corner = residual_ + (y << shift) + x;
  std::int64_t energy = 0;
  for (int i = 0; i < area; ++i) {
    const Value cell = cells_[i] = corner[(i >> scale.log_width << shift) + (i & (scale.width() - 1))];
    energy += std::int64_t{cell} * cell;
  }

  const float leaf_bits = flags.bits(kLeaf);
  float error = static_cast<float>(energy) * problem_.weight;
  Choice best{error + shells.bits(0) + leaf_bits, {kLeaf, 0, 0}, run_};
  if (best.cost < pruning_.quiet * (1 + 0.1f * cells)) return best;

  const float uncoded = best.cost, trials = pruning_.residual_trials;
  const int loudness = std::max(dictionary.shell_of_energy(energy) - scale.log_area() + 3, 0);
  Savings& matching = matches_.at(scale, loudness);
  const bool matched = problem_.model.is_current(scale) && matching.worth_trying(pruning_.match_price, trials);
  if (matched) {
    const Match match = dictionary.best(cells_.data(), problem_.weight, shells, uncoded - leaf_bits, pruning_.buckets);
    if (match.cost + leaf_bits < best.cost) {
      best = {match.cost + leaf_bits, {kLeaf, 0, match.index}, run_};
      error =
          static_cast<float>(squared_distance(cells_.data(), dictionary.pattern(match.index), area)) * problem_.weight;
    }
  }

  const float leaf = best.cost;
  const auto bits_of = [&](Flag flag) { return flags.allows(flag) ? flags.bits(flag) : kNever; };
  const auto try_split = [&](Flag flag, Savings& savings) {
    const float cost = split(y, x, scale, flag, flags.bits(flag), best.cost);
    savings.record(best.cost - cost);
    if (cost < best.cost || (cost == best.cost && flag < best.node.flag)) best = {cost, {flag, 0, 0}, run_};
  };
  const bool vertical = bits_of(kResidualVertical) <= bits_of(kResidualHorizontal);
  const Flag first = vertical ? kResidualVertical : kResidualHorizontal;
  const Flag second = vertical ? kResidualHorizontal : kResidualVertical;
  // The worse the leaf fits, the likelier a split is to pay. A bad fit is always split, which keeps λ = 0 lossless.
  const float misfit = 6 * error / cells, price = pruning_.residual_price * cells;
  Savings& splitting = first_splits_.at(scale, static_cast<int>(std::min(misfit, kBadFit)));
  if (misfit >= kBadFit || splitting.worth_trying(price, trials)) {
    try_split(first, splitting);
    Savings& crossing = second_splits_.at(scale, loudness);
    if (flags.allows(second) && crossing.worth_trying(price, trials)) try_split(second, crossing);
  }
  // What a split would have cost is often unknown, so a winning match is credited with one bit at most.
  if (matched) matching.record(best.node.flag == kLeaf ? std::min(uncoded - leaf, 1.0f) : 0);
  return best;
}

// Returns kNever as soon as the cost is known to be above the limit.
float ResidualSearch::split(int y, int x, Scale scale, Flag flag, float flag_bits, float limit) {
  float cost = flag_bits;
  for (int which : {0, 1}) {
    if (cost > limit) return kNever;
    const Rect half = Rect{y, x, scale}.half(flag, which);
    cost += solve(half.y, half.x, half.scale);
  }
  return cost;
}

void ResidualSearch::emit(const Rect& rect, Tree& tree, Value* coded) const {
  const Node node = choices_[slot_of(root_.scale, rect.y, rect.x, rect.scale)].node;
  const int stride = root_.scale.width();
  tree.push_back(node);
  if (node.flag == kLeaf)
    return problem_.model.expand(rect.scale, node.index, coded + rect.y * stride + rect.x, stride);
  for (int which : {0, 1}) emit(rect.half(node.flag, which), tree, coded);
}

}  // namespace sigfold::mmp
