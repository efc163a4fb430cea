#include "mmp/block_search.hpp"

#include <cmath>

namespace sigfold::mmp {
namespace {

// Limits are passed down by subtraction, and leave this much room for its rounding.
constexpr float kSlack = 0.05f;

// Every dictionary learns at least so many patterns before it is judged by its use.
constexpr double kTrialPatterns = 500;

// What Gaussian noise of this energy would cost, the energy being in bits too (reverse water-filling).
float gaussian_cost(float energy, float cells) {
  constexpr float kWater = 0.72f;
  return energy < kWater * cells ? energy : cells * (kWater + 0.5f * rough_log2(energy / (kWater * cells)));
}

}  // namespace

bool BlockSearch::wants(Scale scale) const {
  // Short columns code most of a folded signal, though not always from its start.
  if (scale.area() <= 2 || (scale.width() == 1 && scale.height() <= 8)) return true;
  const auto logged = static_cast<double>(problem_.model.logged());
  return problem_.model.share(scale) >= pruning_.least_share * (1 - kTrialPatterns / logged);
}

const Tree& BlockSearch::run(const Rect& block) {
  tree_.clear();
  search(block, kNever);
  SIGFOLD_ASSERT(!tree_.empty());
  return tree_;
}

// Appends the best tree and paints it, or returns kNever if none costs less than the limit.
float BlockSearch::search(const Rect& rect, float limit) {
  const Context context = problem_.canvas.context(rect);
  const FlagModel& flags = problem_.model.flags(context);
  const auto bits_of = [&](Flag flag) { return flags.allows(flag) ? flags.bits(flag) : kNever; };
  constexpr Flag kFlagOf[kOptions] = {kLeaf, kPredictionHorizontal, kPredictionVertical};
  const std::array<float, kOptions> bits{
      std::min({bits_of(kLeaf), bits_of(kResidualVertical), bits_of(kResidualHorizontal)}),
      bits_of(kPredictionHorizontal), bits_of(kPredictionVertical)};
  const int usual = static_cast<int>(std::min_element(bits.begin(), bits.end()) - bits.begin());

  const std::size_t start = tree_.size();
  Value* kept = kept_[rect.scale.log_area()].data();
  float best = kNever;
  int winner = kOptions;
  bool painted = false;
  for (int turn = 0; turn < kOptions; ++turn) {
    const int option = (usual + turn) % kOptions;
    const float rival = std::min(best, limit);
    if (bits[option] >= rival + kSlack) continue;
    Savings& savings = options_[option].at(rect.scale, context.activity);
    if (turn > 0 && !savings.worth_trying(pruning_.prediction_price * static_cast<float>(rect.scale.area()),
                                          pruning_.prediction_trials))
      continue;
    if (painted) problem_.canvas.read(rect, kept);
    const std::size_t mark = tree_.size();
    const float cost = option == kWhole ? search_whole(rect, context)
                                        : search_split(rect, kFlagOf[option], bits[option], rival + kSlack);
    if (turn > 0) savings.record(rival - cost);
    painted = cost < limit && (cost < best || (cost == best && option < winner));
    if (painted) {
      best = cost;
      winner = option;
      tree_.erase(tree_.begin() + start, tree_.begin() + mark);
    } else {
      tree_.resize(mark);
    }
  }
  if (!painted && best < kNever) problem_.canvas.write(rect, kept);
  return best;
}

float BlockSearch::search_split(const Rect& rect, Flag flag, float flag_bits, float limit) {
  tree_.push_back({flag, 0, 0});
  float cost = flag_bits;
  for (int which = 0; which < 2 && cost < limit; ++which) cost += search(rect.half(flag, which), limit - cost);
  return cost < limit ? cost : kNever;
}

float BlockSearch::search_whole(const Rect& rect, const Context& context) {
  const int area = rect.scale.area();
  const std::size_t start = tree_.size();
  float best = kNever;
  // Codes the residual that the last call of predict() left.
  const auto code = [&](int mode) {
    for (int i = 0; i < area; ++i) residual_[i] = source_[i] - prediction_[i];
    const float cost = problem_.model.modes(context).bits(mode) + residual_search_.run(residual_.data(), context);
    if (cost > best || (cost == best && mode > tree_[start].mode)) return;
    best = cost;
    tree_.resize(start);
    residual_search_.emit(tree_, residual_.data());
    tree_[start].mode = static_cast<std::uint8_t>(mode);
    problem_.canvas.paint(rect, prediction_.data(), residual_.data());
  };

  problem_.read(rect, source_.data());
  const int usual = problem_.model.usual_mode(context);
  if (usual != kLeastSquares) problem_.canvas.gather(rect, references_);
  const float usual_estimate = predict(rect, context, usual);
  code(usual);
  if (!has_modes(problem_.model.settings(), rect.scale)) return best;

  Savings& savings = modes_.at(rect.scale, context.activity);
  if (!savings.worth_trying(pruning_.mode_price * static_cast<float>(area), pruning_.residual_trials)) return best;
  if (usual == kLeastSquares) problem_.canvas.gather(rect, references_);
  const float usual_cost = best;
  for (int i = 0, count = rank_modes(rect, context, usual, usual_estimate); i < count; ++i) {
    if (problem_.model.modes(context).bits(ranking_[i].mode) > best) continue;
    predict(rect, context, ranking_[i].mode);
    code(ranking_[i].mode);
  }
  savings.record(usual_cost - best);
  return best;
}

// Returns an estimate of what the mode costs, from the energy of its residual.
float BlockSearch::predict(const Rect& rect, const Context& context, int mode) {
  const int area = rect.scale.area();
  problem_.canvas.predict(rect, mode, references_, prediction_.data());
  const auto energy =
      static_cast<float>(problem_.model.kernels().squared_distance(source_.data(), prediction_.data(), area));
  return problem_.model.modes(context).bits(mode) + gaussian_cost(energy * problem_.weight, static_cast<float>(area));
}

// Puts the modes that are worth coding first in the ranking, and returns their number.
int BlockSearch::rank_modes(const Rect& rect, const Context& context, int usual, float usual_estimate) {
  const ModeModel& modes = problem_.model.modes(context);
  const float dearest = modes.bits(usual) + pruning_.mode_rarity * std::sqrt(static_cast<float>(rect.scale.area()));
  float least = usual_estimate;
  int count = 0;
  for (int mode = 0; mode < kModes; ++mode) {
    if (mode == usual || !modes.allows(mode) || modes.bits(mode) > dearest) continue;
    const float estimate = predict(rect, context, mode);
    if (estimate > least + pruning_.mode_margin) continue;
    least = std::min(least, estimate);
    int at = count++;
    for (; at > 0 && ranking_[at - 1].cost > estimate; --at) ranking_[at] = ranking_[at - 1];
    ranking_[at] = {estimate, mode};
  }
  count = std::min(count, pruning_.modes);
  while (count > 0 && ranking_[count - 1].cost > least + pruning_.mode_margin) --count;
  return count;
}

}  // namespace sigfold::mmp
