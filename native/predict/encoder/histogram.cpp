#include "predict/encoder/histogram.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "entropy/port.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

using Counts = std::vector<double>;

struct Histogram {
  std::vector<std::int32_t> codes;
  std::vector<std::uint32_t> counts;
};

bool fits_table(const Alphabet& codes, std::int64_t count) { return codes.high - codes.low < 4 * count + 1024; }

Histogram count_by_sorting(std::vector<std::int32_t> values) {
  std::sort(values.begin(), values.end());
  Histogram histogram;
  for (const std::int32_t value : values) {
    if (histogram.codes.empty() || histogram.codes.back() != value) {
      histogram.codes.push_back(value);
      histogram.counts.push_back(0);
    }
    ++histogram.counts.back();
  }
  return histogram;
}

// Empty where hardly any value comes twice.
Histogram count_values(const Alphabet& codes, const std::int32_t* values, std::int64_t count) {
  Histogram histogram;
  if (fits_table(codes, count)) {
    std::vector<std::uint32_t> counts(codes.size());
    for (std::int64_t t = 0; t < count; ++t) ++counts[values[t] - codes.low];
    for (std::int64_t symbol = 0; symbol < codes.size(); ++symbol) {
      if (!counts[symbol]) continue;
      histogram.codes.push_back(codes.value(symbol));
      histogram.counts.push_back(counts[symbol]);
    }
    return histogram;
  }
  // Among m of n values that each occur twice, m^2 / 2n are repeats: 32 for this m.
  const auto stride = static_cast<std::int64_t>(std::sqrt(static_cast<double>(count)) / 8) + 1;
  std::vector<std::int32_t> probe;
  for (std::int64_t t = 0; t < count; t += stride) probe.push_back(values[t]);
  if (count_by_sorting(probe).codes.size() + std::min<std::size_t>(32, probe.size() / 4) > probe.size())
    return histogram;
  return count_by_sorting({values, values + count});
}

double cost_in_bits(Alphabet codes, std::int64_t count) {
  RangeEncoder encoder;
  WritePort port{encoder};
  code_alphabet(port, codes, count);
  return 8.0 * static_cast<double>(encoder.finish().size());
}

// A mean over 8 neighbours, twice. It removes every period that divides 8, and most of any other short one.
Counts blur(Counts counts) {
  const auto size = static_cast<std::int64_t>(counts.size());
  for (const int reach : {3, 4}) {
    Counts means(size);
    for (std::int64_t i = 0; i < size; ++i) {
      for (std::int64_t k = i - reach; k < i - reach + 8; ++k)
        means[i] += counts[std::clamp<std::int64_t>(k, 0, size - 1)];
      means[i] /= 8;
    }
    counts.swap(means);
  }
  return counts;
}

// What the counts would be if the codes were all as wide as their gaps say.
Counts expected_counts(const Alphabet& codes, const Counts& counts) {
  const auto size = static_cast<std::int64_t>(counts.size());
  Counts gaps(size), expected = counts;
  for (std::int64_t i = 0; i < size; ++i) {
    gaps[i] =
        static_cast<double>(codes.value(std::min(i + 1, size - 1))) - codes.value(std::max<std::int64_t>(i - 1, 0));
    expected[i] /= gaps[i];
  }
  const Counts density = expected;
  expected = blur(density);
  // Blurring flattens peaks. Blurring the ratio of the counts to the blur puts them back.
  Counts ratios(size);
  for (std::int64_t i = 0; i < size; ++i) ratios[i] = (density[i] + 0.1 / gaps[i]) / (expected[i] + 0.1 / gaps[i]);
  ratios = blur(ratios);
  for (std::int64_t i = 0; i < size; ++i) expected[i] *= ratios[i] * gaps[i];
  return expected;
}

struct Level {
  int level = 0;
  double saved = 0;  // Bits.
};

Level fit_level(double seen, double expected, int coarseness) {
  const double octaves = static_cast<double>(coarseness) / kLevelsPerOctave;
  const double limit = kMaxLevel / coarseness;
  const double level = std::floor(bound(rough_log2((seen + 0.5) / (expected + 0.5)) / octaves, -limit, limit) + 0.5);
  // The gain in Poisson log-likelihood.
  return {static_cast<int>(level), seen * level * octaves - 1.4427 * expected * (rough_exp2(level * octaves) - 1)};
}

// Returns the bits saved.
double fit_periodic(Alphabet& codes, const Counts& counts, const Counts& expected) {
  constexpr double kBitsPerLevel = 7;
  Counts seen(256), due(256);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    seen[i % 256] += counts[i];
    due[i % 256] += expected[i];
  }
  codes.periodic = {0};
  double best = 0;
  for (std::size_t period = 256; period > 1; period /= 2) {
    std::vector<int> levels;
    double saved = 0;
    for (std::size_t i = 0; i < period; ++i) {
      const Level fit = fit_level(seen[i], due[i], 1);
      levels.push_back(fit.level);
      saved += fit.saved - kBitsPerLevel;
    }
    if (saved > best) {
      best = saved;
      codes.periodic = levels;
    }
    for (std::size_t i = 0; i < period / 2; ++i) {
      seen[i] += seen[i + period / 2];
      due[i] += due[i + period / 2];
    }
  }
  return best + (best > 0 ? kBitsPerLevel * static_cast<double>(codes.periodic.size()) : 0);
}

// Gives single symbols a level, over the stretch where that saves most. Returns the bits saved.
double fit_own(Alphabet& codes, const Counts& counts, const Counts& expected) {
  constexpr double kBitsPerLevel = 4, kBitsPerSymbol = 0.5;
  std::vector<Level> fits(counts.size());
  std::size_t start = 0, first = 0, last = 0;
  double running = 0, best = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double width = rough_exp2(static_cast<double>(codes.periodic[i % codes.periodic.size()]) / kLevelsPerOctave);
    const Level fit = fit_level(counts[i], expected[i] * width, kOwnLevel);
    if (fit.saved > kBitsPerLevel) fits[i] = fit;
    running += std::max(0.0, fit.saved - kBitsPerLevel) - kBitsPerSymbol;
    if (running <= 0) {
      running = 0;
      start = i + 1;
    } else if (running > best) {
      best = running;
      first = start;
      last = i + 1;
    }
  }
  double saved = 0;
  codes.first_own = static_cast<std::int64_t>(first);
  for (std::size_t i = first; i < last; ++i) {
    codes.own.push_back(fits[i].level);
    saved += fits[i].saved;
  }
  return saved;
}

}  // namespace

Alphabet full_alphabet(const std::int32_t* values, std::int64_t count) {
  std::int32_t low = values[0], high = values[0];
  for (std::int64_t t = 0; t < count; ++t) {
    low = std::min(low, values[t]);
    high = std::max(high, values[t]);
  }
  Alphabet plain;
  plain.low = low;
  plain.high = high;
  return plain;
}

Alphabet find_alphabet(const std::int32_t* values, std::int64_t count) {
  const Alphabet plain = full_alphabet(values, count);
  const Histogram histogram = count_values(plain, values, count);
  const std::size_t size = histogram.codes.size();
  if (size < 2 || size > kMaxTable) return plain;

  // A code saves the bits of its narrower gap, every time but the first.
  std::vector<std::pair<std::int64_t, std::uint32_t>> gaps;
  double saved = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto gap = [&](std::size_t above) {
      return std::int64_t{histogram.codes[above]} - histogram.codes[above - 1];
    };
    const std::int64_t below = gap(std::max<std::size_t>(i, 1)), above = gap(std::min(i + 1, size - 1));
    gaps.emplace_back(std::min(below, above), histogram.counts[i]);
    const double width = std::min(static_cast<double>(below + above) / 2, 1.5 * static_cast<double>(gaps.back().first));
    saved += (histogram.counts[i] - 1) * rough_log2(width);
  }
  if (saved < 0.05 * static_cast<double>(count)) return plain;
  Alphabet sparse = plain;
  sparse.used = histogram.codes;
  std::sort(gaps.begin(), gaps.end());
  std::int64_t passed = 0;
  for (auto gap = gaps.begin(); 2 * passed < count; passed += gap++->second) sparse.unit = gap->first;
  return saved > 1.5 * cost_in_bits(sparse, count) ? sparse : plain;
}

Symbols to_symbols(const Alphabet& codes, const std::int32_t* values, std::int64_t count) {
  Symbols symbols(count);
  for (std::int64_t t = 0; t < count; ++t) symbols[t] = static_cast<std::uint32_t>(values[t] - codes.low);
  if (codes.used.empty()) return symbols;
  if (fits_table(codes, count)) {
    Symbols ranks(codes.high - codes.low + 1);
    for (std::uint32_t rank = 0; rank < codes.used.size(); ++rank) ranks[codes.used[rank] - codes.low] = rank;
    for (std::uint32_t& symbol : symbols) symbol = ranks[symbol];
  } else {
    const auto first = codes.used.begin();
    for (std::int64_t t = 0; t < count; ++t) {
      symbols[t] = static_cast<std::uint32_t>(std::lower_bound(first, codes.used.end(), values[t]) - first);
    }
  }
  return symbols;
}

void find_widths(Alphabet& codes, const Symbols& symbols) {
  const auto count = static_cast<std::int64_t>(symbols.size());
  if (codes.size() < 16 || codes.size() > std::min(kMaxTable, 16 * count)) return;
  // Only a signal that moves by several codes a sample is sure to have a smooth histogram of its own.
  Counts counts(codes.size());
  double motion = 0;
  for (std::int64_t t = 1; t < count; ++t) {
    const double move = std::abs(static_cast<double>(symbols[t]) - symbols[t - 1]);
    const bool stuck = t > 1 && symbols[t - 1] == symbols[t - 2] && move == 0;
    if (motion > 2 && !stuck) ++counts[symbols[t]];
    motion += (std::min(move, 16.0) + 0.01 - motion) / 8;
  }
  // The outer codes also hold all that was clipped.
  counts.front() = counts[1];
  counts.back() = counts[counts.size() - 2];
  const Counts expected = expected_counts(codes, counts);
  Alphabet uneven = codes;
  double saved = fit_periodic(uneven, counts, expected);
  saved += fit_own(uneven, counts, expected);
  const double cost = cost_in_bits(uneven, count) - cost_in_bits(codes, count);
  if (saved > 1.2 * cost + 0.004 * static_cast<double>(count)) codes = uneven;
}

}  // namespace sigfold::predict
