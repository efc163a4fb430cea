#include "mmp/block_search.hpp"

#include <cmath>

namespace sigfold::mmp {
namespace {

// Limits are passed down by subtraction, and leave this much room for its rounding.
constexpr float kSlack = 0.05f;

// What Gaussian noise of this energy would cost, the energy being in bits too (reverse water-filling).
float promise(float energy, float cells) {
  constexpr float kWater = 0.72f;
  return energy < kWater * cells ? energy : cells * (kWater + 0.5f * rough_log2(energy / (kWater * cells)));
}

}  // namespace

const Tree& BlockSearch::run(const Rect& block) {
  block_ = block;
  ++blocks_;
  tree_.clear();
  visits_.assign(4 * block.scale.area(), Visit{});
  search(block, kNever);
  return tree_;
}

// Appends the best tree and paints it, or returns kNever if none costs less than the limit.
float BlockSearch::search(const Rect& rect, float limit) {
  Canvas& canvas = problem_.canvas;
  const Context context{rect.scale, kRoot, canvas.activity(rect)};
  const FlagModel& flags = problem_.model.flags(context);
  Visit& visit = visits_[slot_of(block_.scale, rect.y - block_.y, rect.x - block_.x, rect.scale)];
  Scratch& scratch = scratch_[rect.scale.log_area()];
  constexpr Flag kFlagOf[kOptions] = {kLeaf, kPredictionHorizontal, kPredictionVertical};

  if (!visit.seen) {
    std::array<float, kOptions> bits{kNever, kNever, kNever};
    for (int flag : {kLeaf, kResidualVertical, kResidualHorizontal}) {
      if (flags.allows(flag)) bits[kWhole] = std::min(bits[kWhole], flags.bits(flag));
    }
    for (int option : {kHorizontal, kVertical}) {
      if (flags.allows(kFlagOf[option])) bits[option] = flags.bits(kFlagOf[option]);
    }
    const float dearest = blocks_ % int(TUNE(EXPLORE, 16)) == 0 ? kNever : *std::min_element(bits.begin(), bits.end()) + pruning_.flag_rarity;
    for (int option = 0; option < kOptions; ++option) visit.wanted[option] = bits[option] < dearest;
  }

  const std::size_t start = tree_.size();
  std::array<float, kOptions> costs{kNever, kNever, kNever};
  const float margin = visit.seen || pruning_.choice_margin == kNever ? 0 : pruning_.choice_margin;
  float best = kNever;
  bool painted = false;
  if (visit.wanted[kWhole]) {
    best = costs[kWhole] = search_whole(rect, context, limit, visit);
    painted = true;
  }
  for (int option : {kHorizontal, kVertical}) {
    const Flag flag = kFlagOf[option];
    const float bound = std::min(best + margin, limit) + kSlack;
    if (!visit.wanted[option] || flags.bits(flag) + TUNE(SPLITMIN, 0) > bound) continue;
    if (painted && best < kNever) {
      canvas.read_values(rect, scratch.best_values.data());
      canvas.read_residual(rect, scratch.best_residual.data());
    }
    const std::size_t mark = tree_.size();
    tree_.push_back({flag, 0, 0});
    float cost = flags.bits(flag);
    for (int which = 0; which < 2 && cost < bound; ++which) cost += search(rect.half(flag, which), bound - cost);
    if (cost < bound) costs[option] = cost;
    painted = costs[option] < best;
    if (painted) {
      best = cost;
      tree_.erase(tree_.begin() + start, tree_.begin() + mark);
    } else {
      tree_.resize(mark);
    }
  }
  if (best >= limit) {
    tree_.resize(start);
    return kNever;
  }
  if (!painted) canvas.write(rect, scratch.best_values.data(), scratch.best_residual.data());
  if (pruning_.choice_margin < kNever) {
    visit.seen = true;
    for (int option = 0; option < kOptions; ++option) visit.wanted[option] = costs[option] <= best + pruning_.choice_margin;
  }
  return best;
}

float BlockSearch::search_whole(const Rect& rect, const Context& context, float limit, Visit& visit) {
  Scratch& scratch = scratch_[rect.scale.log_area()];
  const References references = problem_.canvas.references(rect);
  problem_.read(rect, scratch.source.data());
  if (visit.mode_count == 0) shortlist_modes(rect, context, references, visit);

  const std::size_t start = tree_.size();
  const int area = rect.scale.area();
  float best = kNever;
  for (int i = 0; i < visit.mode_count; ++i) {
    const std::uint8_t mode = visit.modes[i];
    const float bits = problem_.mode_bits(context, mode), bound = std::min(best, limit) + kSlack;
    if (bits > bound) continue;
    problem_.canvas.predict(rect, mode, references, scratch.prediction.data());
    for (int at = 0; at < area; ++at) scratch.residual[at] = scratch.source[at] - scratch.prediction[at];
    const float cost = bits + residual_search_.run(scratch.residual.data(), rect.scale, context.activity, bound - bits);
    if (cost > best || (cost == best && mode > tree_[start].mode)) continue;
    best = cost;
    tree_.resize(start);
    residual_search_.emit(tree_, scratch.residual.data());
    tree_[start].mode = mode;
    problem_.canvas.paint(rect, scratch.prediction.data(), scratch.residual.data());
  }
  return best;
}

void BlockSearch::shortlist_modes(const Rect& rect, const Context& context, const References& references,
                                  Visit& visit) {
  Scratch& scratch = scratch_[rect.scale.log_area()];
  const int area = rect.scale.area();
  std::array<std::pair<float, int>, kModes> ranking;
  int count = 0;
  float cheapest = kNever;
  for (int mode = 0; mode < kModes; ++mode) {
    if (problem_.allows_mode(context, mode)) cheapest = std::min(cheapest, problem_.mode_bits(context, mode));
  }
  const float dearest = cheapest + pruning_.mode_rarity * std::pow(static_cast<float>(area), TUNE(MP, 0.5));
  for (int mode = 0; mode < kModes; ++mode) {
    const float bits = problem_.mode_bits(context, mode);
    if (problem_.allows_mode(context, mode) && bits <= dearest) ranking[count++] = {bits, mode};
  }
  for (int i = 0; i < count && count > 1; ++i) {
    problem_.canvas.predict(rect, ranking[i].second, references, scratch.prediction.data());
    const auto energy = static_cast<float>(squared_distance(scratch.source.data(), scratch.prediction.data(), area));
    ranking[i].first += promise(energy * problem_.weight, static_cast<float>(area));
  }
  const int kept = std::min(count, pruning_.modes);
  std::partial_sort(ranking.begin(), ranking.begin() + kept, ranking.begin() + count);
  for (int i = 0; i < kept && ranking[i].first <= ranking[0].first + pruning_.mode_margin; ++i) {
    visit.modes[visit.mode_count++] = static_cast<std::uint8_t>(ranking[i].second);
  }
}

}  // namespace sigfold::mmp
