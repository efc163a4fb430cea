#include "mmp/model.hpp"

#include <cstdlib>

#include "mmp/transform.hpp"
#include "mmp/tune.hpp"

namespace sigfold::mmp {
namespace {

// A symbol also counts in the contexts of nearby activities, which shortens the learning. By distance.
#define SPREAD const std::uint32_t kSpread[3] = {std::uint32_t(TUNE(S0, 16)), std::uint32_t(TUNE(S1, 6)), std::uint32_t(TUNE(S2, 2))};

template <typename Count>
void spread(const Settings& settings, int activity, Count count) {
  SPREAD
  const int width = settings.contexts ? 2 : 0;
  for (int at = std::max(activity - width, 0); at <= std::min(activity + width, kActivities - 1); ++at) {
    count(at, kSpread[std::abs(at - activity)]);
  }
}

}  // namespace

Model::Model(Scale largest, const Header& header, const Settings& settings)
    : settings_(settings), largest_(largest), levels_(header) {
  const Kernels kernels = choose_kernels();
  for (Scale scale; scale.log_height <= largest.log_height; ++scale.log_height) {
    for (scale.log_width = 0; scale.log_width <= largest.log_width; ++scale.log_width) {
      auto& tables = scales_[scale.id()] = std::make_unique<OfScale>();
      if (scale.area() > 1) tables->dictionary = std::make_unique<Dictionary>(scale, header, settings, kernels);
      start(scale, *tables);
    }
  }
}

void Model::start(Scale scale, OfScale& tables) const {
  for (int activity = 0; activity < kActivities; ++activity) {
    FlagModel flags;
    for (int flag = 0; flag < kPredictionVertical; ++flag) {
      if (allows(settings_, scale, flag)) flags.add(flag, TUNE(F0, 32));
    }
    ShellModel shells;
    const int expected = std::max(activity + scale.log_area() - int(TUNE(EXP, 6)), 0);
    for (int shell = 0; shell < kShells; ++shell) {
      if (scale.area() > 1 ? shell >= tables.dictionary->shell_count() : !levels_.has_shell(shell)) continue;
      shells.add(shell, std::max(int(TUNE(P0, 16)) >> std::min(std::abs(shell - expected) / 2, 8), 1));
    }
    for (Place place : {kRoot, kTop, kBelow}) {
      tables.flags[place][activity] = flags;
      tables.shells[place][activity] = shells;
    }
    for (int flag : {kPredictionVertical, kPredictionHorizontal}) {
      if (allows(settings_, scale, flag)) tables.flags[kRoot][activity].add(flag, TUNE(F1, 32));
    }
  }
  for (ModeModel& modes : tables.modes) {
    for (int mode = 0; mode < kModes; ++mode) {
      if (allows_mode(settings_, scale, mode)) modes.add(mode, mode == kLeastSquares ? TUNE(M1, 64) : TUNE(M0, 2));
    }
  }
}

void Model::count_flag(const Context& at, int flag) {
  FlagModel* models = scales_[at.scale.id()]->flags[at.place];
  spread(settings_, at.activity, [&](int activity, std::uint32_t amount) { models[activity].add(flag, amount); });
}

void Model::count_shell(const Context& at, int shell) {
  ShellModel* models = scales_[at.scale.id()]->shells[at.place];
  spread(settings_, at.activity, [&](int activity, std::uint32_t amount) {
    // Shells and activities are both half octaves, so a busier context expects a shell as much further out.
    const int moved = shell > TUNE(MOVE, 4) ? std::min(shell + activity - at.activity, kShells - 1) : shell;
    models[activity].add(models[activity].allows(moved) ? moved : shell, amount);
  });
}

void Model::count_mode(const Context& at, int mode) {
  scales_[at.scale.id()]->modes[band_of(at.activity)].add(mode, 16);
}

void Model::expand(Scale scale, int index, Value* out, int stride) const {
  if (scale.area() == 1) {
    *out = levels_.value(index);
    return;
  }
  const Value* pattern = dictionary(scale).pattern(index);
  const int area = scale.area(), mask = scale.width() - 1;
  for (int i = 0; i < area; ++i) out[(i >> scale.log_width) * stride + (i & mask)] = pattern[i];
}

void Model::learn(const Value* pattern, Scale scale) {
  const int origin = settings_.partitions ? scale.id() : 0, reach = settings_.scaling ? settings_.reach : 0;
  const Scale block = block_scale(settings_);
  Patch scaled, variant;
  for (Scale to; to.log_height <= block.log_height; ++to.log_height) {
    for (to.log_width = 0; to.log_width <= block.log_width; ++to.log_width) {
      const int distance = std::abs(to.log_height - scale.log_height) + std::abs(to.log_width - scale.log_width);
      if (distance > reach || to.area() == 1) continue;
      const Value* base = pattern;
      if (distance > 0) {
        rescale(pattern, scale, to, settings_.equalisation, scaled.data());
        base = scaled.data();
      }
      const auto derive = [&](bool wanted, auto transform, Scale result) {
        if (!wanted) return;
        transform(base, to, variant.data());
        offer(variant.data(), result, origin);
      };
      offer(base, to, origin);
      derive(settings_.negation, negate, to);
      derive(settings_.mirroring && to.log_width > 0, mirror_columns, to);
      derive(settings_.mirroring && to.log_height > 0, mirror_rows, to);
      derive(settings_.rotation, rotate_clockwise, to.turned());
      derive(settings_.rotation, rotate_anticlockwise, to.turned());
    }
  }
}

void Model::offer(const Value* pattern, Scale scale, int origin) {
  if (scale.within(largest_)) dictionary(scale).offer(pattern, origin);
}

void Model::refresh() {
  for (auto& tables : scales_) {
    if (tables && tables->dictionary) tables->dictionary->refresh();
  }
}

}  // namespace sigfold::mmp
