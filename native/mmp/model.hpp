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

// Where a node stands in the rectangle that its prediction was made for.
enum Place { kRoot, kTop, kBelow, kPlaces };

inline Place place_below_root(int y) { return y ? kBelow : kTop; }

struct Context {
  Scale scale;
  Place place;
  int activity;
};

class Model {
 public:
  // `largest` is the largest scale that a block of this matrix can have.
  Model(Scale largest, const Header& header, const Settings& settings);

  const Settings& settings() const { return settings_; }
  const Levels& levels() const { return levels_; }
  Levels& levels() { return levels_; }
  const Dictionary& dictionary(Scale scale) const { return *scales_[scale.id()]->dictionary; }
  Dictionary& dictionary(Scale scale) { return *scales_[scale.id()]->dictionary; }

  const FlagModel& flags(const Context& at) const { return scales_[at.scale.id()]->flags[at.place][at.activity]; }
  const ShellModel& shells(const Context& at) const { return scales_[at.scale.id()]->shells[at.place][at.activity]; }
  const ModeModel& modes(const Context& at) const { return scales_[at.scale.id()]->modes[band_of(at.activity)]; }

  void count_flag(const Context& at, int flag);
  void count_shell(const Context& at, int shell);
  void count_mode(const Context& at, int mode);

  // Writes a leaf's pattern into a patch that is `stride` wide.
  void expand(Scale scale, int index, Value* out, int stride) const;

  // Offers a concatenation, and all that the settings derive from it, to the dictionaries.
  void learn(const Value* pattern, Scale scale);

  // Call before searching a block.
  void refresh();

 private:
  static constexpr int kBands = 3;
  static int band_of(int activity) { return (activity > 3) + (activity > 7); }

  struct OfScale {
    std::unique_ptr<Dictionary> dictionary;
    FlagModel flags[kPlaces][kActivities];
    ShellModel shells[kPlaces][kActivities];
    ModeModel modes[kBands];
  };

  void start(Scale scale, OfScale& tables) const;
  void offer(const Value* pattern, Scale scale, int origin);

  Settings settings_;
  Scale largest_;
  Levels levels_;
  std::array<std::unique_ptr<OfScale>, kScaleIds> scales_;
};

}  // namespace sigfold::mmp
