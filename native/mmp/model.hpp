// All that the encoder and the decoder learn in step: the dictionaries, and the statistics of flags, modes and shells.
#pragma once

#include <array>
#include <memory>

#include "mmp/canvas.hpp"
#include "mmp/dictionary.hpp"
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
  void pay_allowances();

  // Call before searching a block.
  void refresh();

 private:
  static constexpr int kBands = 4;
  static int band_of(const Context& at) { return at.depth ? 1 + (at.activity > 3) + (at.activity > 7) : 0; }

  struct OfScale {
    std::unique_ptr<Dictionary> dictionary;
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
  std::array<std::unique_ptr<OfScale>, kScaleIds> scales_;
};

}  // namespace sigfold::mmp
