#include "trellis/encoder/histogram.hpp"

#include <cmath>

#include "trellis/format/step.hpp"

namespace sigfold::trellis {

const std::array<double, MagnitudeHistogram::kBins>& MagnitudeHistogram::centres() {
  static const auto table = [] {
    std::array<double, kBins> values{};
    for (int bin = 0; bin < kBins; ++bin) values[bin] = std::ldexp(1 + (bin % 8 + 0.5) / 8, bin / 8 - 16);
    return values;
  }();
  return table;
}

Ints MagnitudeHistogram::bins_of(const Floats& magnitudes) {
  return min(max((bits_of(magnitudes) >> 20) - kFirstBin, all(0)), all(kBins - 1));
}

void MagnitudeHistogram::add(const Plane& spectrum, int first_column, int end_column) {
  const PlaneShape grid = spectrum.grid();
  if (end_column - first_column == grid.columns) {
    return vectorised([&] {
      // Neighbours often share a bin, and would wait for each other in one table.
      constexpr int kTables = 4;
      std::uint32_t tables[kTables][kBins] = {};
      for (const Floats *at = spectrum.row(0), *end = at + spectrum.size(); at < end; ++at) {
        const Ints bins = bins_of(abs(*at));
        for (int lane = 0; lane < kLanes; ++lane) ++tables[lane % kTables][static_cast<unsigned>(bins.v[lane])];
      }
      for (const auto& table : tables) {
        for (int bin = 0; bin < kBins; ++bin) counts_[bin] += table[bin];
      }
    });
  }
  const int run = grid.run();
  for (int column = first_column; column < end_column; ++column) {
    const int at = column % run, lane = column / run;
    for (int row = 0; row < grid.rows; ++row) {
      std::int32_t bits;
      const float magnitude = std::abs(spectrum.row(row)[at].v[lane]);
      std::memcpy(&bits, &magnitude, sizeof bits);
      ++counts_[std::clamp((bits >> 20) - kFirstBin, 0, kBins - 1)];
    }
  }
}

void MagnitudeHistogram::add_blocks(const Plane& spectrum) {
  const PlaneShape grid = spectrum.grid();
  vectorised([&] {
    const int run = grid.run();
    for (int row = 0; row < grid.rows; row += 2) {
      const int next_row = std::min(row + 1, grid.rows - 1);
      const Floats *const low = spectrum.row(row), *const high = spectrum.row(next_row);
      for (int at = 0; at < run; at += 2) {
        // An odd last column borrows the one before it.
        const int other = at + 1 < run ? at + 1 : std::max(at - 1, 0);
        Floats rms =
            (low[at] * low[at] + low[other] * low[other] + high[at] * high[at] + high[other] * high[other]) * 0.25f;
        for (int lane = 0; lane < kLanes; ++lane) rms.v[lane] = std::sqrt(rms.v[lane]);
        const Ints bins = bins_of(rms);
        const int weight = (next_row - row + 1) * (other > at ? 2 : 1);
        for (int lane = 0; lane < kLanes; ++lane) counts_[bins.v[lane]] += weight;
      }
    }
  });
}

double MagnitudeHistogram::error(double step) const {
  // A small coefficient is dropped, and a large one has the trellis's granular error. The blend is fitted.
  const auto& centre = centres();
  const double inverse = 1 / step;
  double total = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    if (counts_[bin] == 0) continue;
    const double size = centre[bin] * inverse, kept = std::clamp((size - 0.93) * 4, 0.0, 1.0);
    const double granular = std::min(0.06 + 0.03 * size, 0.27);
    total += counts_[bin] * (kept * granular + (1 - kept) * size * size);
  }
  return total * step * step;
}

double MagnitudeHistogram::code_for(double wanted) const {
  int top = kBins - 1;
  while (top > 0 && counts_[top] == 0) --top;
  const double silent = (portable::log2(centres()[top]) + 1) * kCodesInAnOctave + kCodeOfOne;
  double low = 0, high = std::clamp<double>(silent, 0, kLargestCode);
  while (high - low > 0.05) {
    const double middle = (low + high) / 2;
    if (error(step_of(middle)) > wanted) {
      high = middle;
    } else {
      low = middle;
    }
  }
  return low;
}

double MagnitudeHistogram::bits(double step) const {
  const auto& centre = centres();
  double total = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double size = centre[bin] / step;
    if (counts_[bin] && size > 0.01) total += counts_[bin] * portable::log2(1 + 6 * size * size) / 2;
  }
  return total;
}

double before_rounding(double error) {
  if (error >= 1.0 / 3) return error - 1.0 / 12;
  // The error is then the share of samples that are off by one. This inverts the Gaussian tail to within a tenth.
  return 0.125 / (-0.82 * portable::kLn2 * portable::log2(std::max(error, 1e-12)) - 0.4008);
}

}  // namespace sigfold::trellis
