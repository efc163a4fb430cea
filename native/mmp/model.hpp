// All that the encoder and the decoder learn in step: the dictionaries, and the statistics of flags, modes and shells.
#pragma once

#include <array>
#include <memory>

#include "mmp/canvas.hpp"
#include "mmp/dictionary.hpp"
#include "mmp/growth.hpp"
#include "mmp/levels.hpp"

namespace sigfold::mmp {

using FlagModel = SymbolModel<kFlags>;
using ModeModel = SymbolModel<kModes>;

class Model {
 public:
  // `largest` is the largest scale that a block of this matrix can have.
  Model(Scale largest, const Header& header, const Settings& settings);

  const Settings& settings() const { return settings_; }
  const Kernels& kernels() const { return kernels_; }
  bool has_dictionary(Scale scale) const { return scale.area() > 1 && scale.within(largest_); }
  const Levels& levels() const { return levels_; }
  Levels& levels() { return levels_; }
  const Dictionary& dictionary(Scale scale) const { return *scales_[scale.id()]->dictionary; }
  Dictionary& dictionary(Scale scale) { return *scales_[scale.id()]->dictionary; }

  const FlagModel& flags(const Context& at) const { return of(at).flags[at.depth][at.place][at.activity]; }
  const ShellModel& shells(const Context& at) const { return of(at).shells[at.depth][at.place][at.activity]; }
  const ModeModel& modes(const Context& at) const { return of(at).modes[band_of(at)]; }

  // The likeliest mode. Where there is no choice, it is the only one and costs nothing.
  int usual_mode(const Context& at) const { return of(at).usual_modes[band_of(at)]; }

  void count_flag(const Context& at, int flag);
  void count_shell(const Context& at, int shell);
  void count_mode(const Context& at, int mode);

  // Writes a leaf's pattern into a patch that is `stride` wide.
  void expand(Scale scale, int index, Value* out, int stride) const;

  // Call after each block.
  void learn(const Canvas& canvas, const Rect& block, const Value* residual, const std::vector<Split>& splits);

  // A dictionary must have caught up with the patterns before any entry but 0 is read, written or searched for.
  void catch_up(Scale scale);
  bool is_current(Scale scale) const { return scales_[scale.id()]->learned == log_.size(); }

  // The number of patterns that the dictionaries may be behind by, and a scale's share of the cells coded so far.
  std::size_t logged() const { return log_.size(); }
  double share(Scale scale) const {
    return static_cast<double>(scales_[scale.id()]->coded_cells) / static_cast<double>(coded_cells_ + 1);
  }
  void count_cells(Scale scale);

  // Call before searching a block. Only the dictionaries that are `wanted` catch up.
  template <typename Wanted>
  void refresh(Wanted&& wanted) {
    for (auto& tables : scales_) {
      if (!tables || !tables->dictionary) continue;
      const Scale scale = tables->dictionary->scale();
      if (!is_current(scale) && wanted(scale)) catch_up(scale);
      if (is_current(scale)) tables->dictionary->refresh();
    }
  }

 private:
  static constexpr int kBands = 4;
  static int band_of(const Context& at) { return at.depth ? 1 + (at.activity > 3) + (at.activity > 7) : 0; }

  struct OfScale {
    std::unique_ptr<Dictionary> dictionary;
    std::size_t learned = 0;  // Patterns of the log.
    std::int64_t coded_cells = 0;
    FlagModel flags[kDepths][kPlaces][kActivities];
    ShellModel shells[kDepths][kPlaces][kActivities];
    ModeModel modes[kBands];
    int usual_modes[kBands];
  };

  const OfScale& of(const Context& at) const { return *scales_[at.scale.id()]; }
  OfScale& of(const Context& at) { return *scales_[at.scale.id()]; }
  void start(Scale scale, OfScale& tables) const;

  Settings settings_;
  Scale largest_;
  Kernels kernels_ = choose_kernels();
  Levels levels_;
  PatternLog log_;
  std::int64_t coded_cells_ = 0;
  std::array<std::unique_ptr<OfScale>, kScaleIds> scales_;
};

}  // namespace sigfold::mmp
