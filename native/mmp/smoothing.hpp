// A Wiener filter down the columns of the decoded matrix. Coding noise is nearly white and a biosignal is not, so the
// filter removes the noise outside the signal's band. It runs last: no prediction reads its output.
#pragma once

#include <array>

#include "mmp/header.hpp"

namespace sigfold::mmp {

class Smoothing {
 public:
  // A filter is used only where the error that it removes is worth its bits.
  static Smoothing fit(const Value* original, const Value* decoded, int rows, int columns, const Header& header,
                       double lambda);

  void write(RangeEncoder& out) const;
  static Smoothing read(RangeDecoder& in);

  void apply(Value* matrix, int rows, int columns, const Header& header) const;

  static constexpr int kTerms = 5;
  using Filter = std::array<int, kTerms>;

 private:
  // For quiet, middling and loud stretches. All zeros is no filter.
  std::array<Filter, 3> filters_{};
};

}  // namespace sigfold::mmp
