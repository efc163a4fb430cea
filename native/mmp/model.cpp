#include "mmp/model.hpp"

#include <cstdlib>
#include <utility>

namespace sigfold::mmp {
namespace {

// They are small, since most contexts soon settle on one flag, and all that is spent until then is lost.
constexpr int kFirstFlagCounts[kFlags] = {2, 4, 2, 12, 6};

// A symbol also counts in the contexts of nearby activities, which shortens the learning.
template <typename Table>
void count(Table* tables, int activity, int symbol) {
  constexpr int kAmounts[] = {2, 6, 16, 6, 2};
  for (int i = 0; i < 5; ++i) {
    const int at = activity + i - 2;
    if (at >= 0 && at < kActivities) tables[at].add(symbol, kAmounts[i]);
  }
}

}  // namespace

Model::Model(Scale largest, const Header& header, const Settings& settings)
    : settings_(settings), largest_(largest), levels_(header), log_(settings) {
  for (Scale scale; scale.log_height <= largest.log_height; ++scale.log_height) {
    for (scale.log_width = 0; scale.log_width <= largest.log_width; ++scale.log_width) {
      auto& tables = scales_[scale.id()] = std::make_unique<OfScale>();
      if (scale.area() > 1) tables->dictionary = std::make_unique<Dictionary>(scale, header, settings, kernels_);
      start(scale, *tables);
    }
  }
}

void Model::start(Scale scale, OfScale& tables) const {
  for (int activity = 0; activity < kActivities; ++activity) {
    FlagModel flags, root;
    for (int flag = 0; flag < kFlags; ++flag) {
      if (!allows(settings_, scale, flag)) continue;
      root.add(flag, kFirstFlagCounts[flag]);
      if (flag < kPredictionVertical) flags.add(flag, kFirstFlagCounts[flag]);
    }
    ShellModel shells;
    const int expected = std::max(activity + scale.log_area() - 7, 0);
    for (int shell = 0; shell < kShells; ++shell) {
      if (scale.area() > 1 ? shell >= tables.dictionary->shell_count() : !levels_.has_shell(shell)) continue;
      shells.add(shell, 32 >> std::min(std::abs(shell - expected) / 2, 5));
    }
    for (int depth = 0; depth < kDepths; ++depth) {
      for (Place place : {kRoot, kTop, kBelow}) {
        tables.flags[depth][place][activity] = place == kRoot ? root : flags;
        tables.shells[depth][place][activity] = shells;
      }
    }
  }
  const int usual = settings_.predicts() && settings_.least_squares ? kLeastSquares : kMostFrequent;
  const int vertical = settings_.prediction == Prediction::kHevc ? 26 : kFirstDirection;
  std::fill_n(tables.usual_modes, kBands, usual);
  for (ModeModel& modes : tables.modes) {
    for (int mode = 0; mode < kModes && has_modes(settings_, scale); ++mode) {
      if (allows_mode(settings_, scale, mode)) modes.add(mode, mode == kMostFrequent || mode == vertical ? 16 : 2);
    }
    modes.add(usual, 32);
  }
}

void Model::count_flag(const Context& at, int flag) { count(of(at).flags[at.depth][at.place], at.activity, flag); }

void Model::count_shell(const Context& at, int shell) { count(of(at).shells[at.depth][at.place], at.activity, shell); }

void Model::count_mode(const Context& at, int mode) {
  ModeModel& modes = of(at).modes[band_of(at)];
  int& usual = of(at).usual_modes[band_of(at)];
  modes.add(mode, 16);
  if (modes.bits(mode) < modes.bits(usual)) usual = mode;
}

void Model::expand(Scale scale, int index, Value* out, int stride) const {
  if (scale.area() == 1) {
    *out = levels_.value(index);
    return;
  }
  copy_patch(dictionary(scale).pattern(index), scale.width(), scale, out, stride);
}

void Model::learn(const Canvas& canvas, const Rect& block, const Value* residual, const std::vector<Split>& splits) {
  if (!settings_.concatenation) return;
  log_.record(canvas, block, residual, splits);
  if (!settings_.rationing) return;
  // What a dictionary may learn now depends on its use so far, so none can wait.
  for (auto& tables : scales_) {
    if (!tables || !tables->dictionary) continue;
    log_.teach(*tables->dictionary, 0);
    tables->dictionary->pay_allowance();
  }
  log_.clear();
}

void Model::catch_up(Scale scale) {
  OfScale& tables = *scales_[scale.id()];
  log_.teach(*tables.dictionary, std::exchange(tables.learned, log_.size()));
}

void Model::count_cells(Scale scale) {
  scales_[scale.id()]->coded_cells += scale.area();
  coded_cells_ += scale.area();
}

}  // namespace sigfold::mmp
