// The search keeps a running mean of what each kind of attempt has saved, and spends its time on those that pay. So it
// fits itself to the signal and the rate: no table says which scales or modes suit EMG.
#pragma once

#include <algorithm>
#include <vector>

#include "mmp/tree.hpp"

namespace sigfold::mmp {

class Savings {
 public:
  // An attempt that saves `price` bits on average is always made. One that saves less is made that much less often,
  // once it has had its trials.
  bool worth_trying(float price, float trials) {
    if (saving_ >= price || attempts_ < trials) return true;
    const float share = saving_ / price;
    credit_ += std::max(share * share, kLeastShare);
    if (credit_ < 1) return false;
    credit_ -= 1;
    return true;
  }

  void record(float saving) {
    attempts_ = std::min(attempts_ + 1, kMemory);
    // The least saving is not 0, so that the mean never decays into the slow subnormal numbers.
    saving_ += (std::clamp(saving, 1e-6f, kLargestSaving) - saving_) / attempts_;
  }

 private:
  static constexpr float kLargestSaving = 64, kLeastShare = 0.03f, kMemory = 64;

  float saving_ = 0;
  float attempts_ = 0;
  float credit_ = 0;
};

// The savings for each scale and each class of circumstances. Classes past the last share it.
class SavingsTable {
 public:
  Savings& at(Scale scale, int kind) { return table_[scale.id() * kKinds + std::min(kind, kKinds - 1)]; }

 private:
  static constexpr int kKinds = 24;

  std::vector<Savings> table_ = std::vector<Savings>(kScaleIds * kKinds);
};

}  // namespace sigfold::mmp
