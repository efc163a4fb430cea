#include "predict/format/error_tables.hpp"

#include <algorithm>

#include "base/portable_math.hpp"

namespace sigfold::predict {
namespace {

// The share of folded errors that reach `symbol`: logistic errors, of which a few are three times as wide.
double reaching(double symbol, double width) {
  const auto tail = [](double z) { return 2 / (1 + portable::exp2(std::min(z, 100.0))); };
  return 0.98 * tail(symbol / width) + 0.02 * tail(symbol / (3 * width));
}

}  // namespace

const ErrorTables& ErrorTables::shared() {
  static const ErrorTables tables;
  return tables;
}

ErrorTables::ErrorTables() {
  for (int level = 0; level < kTables; ++level) {
    const double mean = std::ldexp(1.125 + level % 4 / 4.0, level / 4 + kLowestOctave);
    // Below 1, errors come in clusters, and a geometric law with that mean fits them better.
    const double ratio = mean / (1 + mean);
    double geometric = 1;
    Table& table = tables_[level];
    for (std::uint32_t symbol = 0; symbol <= kEscape; ++symbol, geometric *= ratio) {
      const double rest = mean < 0.75 ? geometric : reaching(symbol, 0.485 * (mean + 0.5));
      table.starts[symbol] =
          static_cast<std::uint16_t>(symbol + static_cast<int>((1 - rest) * ((1 << kBits) - kEscape - 16)));
      if (geometric < 1e-30) geometric = 0;
    }
    table.starts[kEscape + 1] = 1 << kBits;
    std::uint8_t symbol = 0;
    for (int hint = 0; hint < 1 << kHintBits; ++hint) {
      while (table.starts[symbol + 1] <= hint << (kBits - kHintBits)) ++symbol;
      table.hints[hint] = symbol;
    }
  }
}

}  // namespace sigfold::predict
