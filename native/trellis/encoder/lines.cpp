#include "trellis/encoder/lines.hpp"

#include "base/portable_math.hpp"
#include "trellis/encoder/quick_log2.hpp"

namespace sigfold::trellis {
namespace {

using Values = std::vector<float>;

constexpr float kLeastExcess = 1.32f;  // log2 of a row's power over the level around it.
constexpr int kWidestGap = 2;          // Rows that a line may have below that.
constexpr double kBitsOfALine = 100;

// A mean of logarithms, since a loud moment raises every row and should not make lines of them by chance.
Values log_powers(const Plane& spectrum, float noise) {
  const PlaneShape grid = spectrum.grid();
  const float padding = static_cast<float>(grid.run() * kLanes - grid.columns) * quick_log2(noise);
  Values logs(grid.rows);
  vectorised([&] {
    for (int row = 0, run = grid.run(); row < grid.rows; ++row) {
      Floats total = all(0.f);
      for (const Floats *at = spectrum.row(row), *end = at + run; at < end; ++at)
        total = total + quick_log2(*at * *at + noise);
      logs[row] = (sum(total) - padding) / static_cast<float>(grid.columns);
    }
  });
  return logs;
}

// The median of the `width` rows on each side. It is taken only where asked for, at every quarter of that width.
class Surroundings {
 public:
  Surroundings(const Values& logs, int width)
      : logs_(logs), width_(width), apart_(width / 4), medians_(logs.size() / apart_ + 2, kUnknown) {}

  // No level of the rows from this one up to `end` is lower.
  float least(int row, int end) const {
    const auto first = logs_.begin() + std::max(row - width_ - apart_, 0);
    return *std::min_element(first, logs_.begin() + std::min<std::size_t>(end + width_ + apart_, logs_.size()));
  }

  float at(int row) {
    const float along = static_cast<float>(row % apart_) / static_cast<float>(apart_);
    return median(row / apart_) * (1 - along) + median(row / apart_ + 1) * along;
  }

 private:
  static constexpr float kUnknown = -1e30f;

  float median(int knot) {
    if (medians_[knot] != kUnknown) return medians_[knot];
    const int size = static_cast<int>(logs_.size()), centre = std::min(knot * apart_, size - apart_);
    near_.clear();
    for (int row = centre - width_; row <= centre + width_; ++row)
      near_.push_back(logs_[row < 0 ? -1 - row : row < size ? row : 2 * size - 1 - row]);
    std::nth_element(near_.begin(), near_.begin() + width_, near_.end());
    return medians_[knot] = near_[width_];
  }

  const Values& logs_;
  int width_, apart_;
  Values medians_, near_;
};

std::vector<Line> runs_of_rows(const Values& logs, Surroundings& levels, int width) {
  std::vector<Line> runs;
  float least = 0;
  for (int row = 0; row < static_cast<int>(logs.size()); ++row) {
    if (row % width == 0) least = levels.least(row, row + width);
    if (logs[row] <= least + kLeastExcess || logs[row] <= levels.at(row) + kLeastExcess) continue;
    if (runs.empty() || row > runs.back().first_row + runs.back().rows + kWidestGap) runs.push_back({row, 0, 0, {}});
    runs.back().rows = row + 1 - runs.back().first_row;
  }
  return runs;
}

}  // namespace

std::vector<Line> find_lines(Basis basis, const float* signal, std::size_t samples, float noise, int width) {
  Mdct mdct(basis, samples);
  std::copy_n(signal, samples, mdct.signal());
  const Plane spectrum = mdct.forward();
  const int columns = spectrum.grid().columns, run = spectrum.grid().run();
  const Values logs = log_powers(spectrum, noise);
  Surroundings levels(logs, width);
  std::vector<Line> lines;
  for (Line& line : runs_of_rows(logs, levels, width)) {
    const int end = line.first_row + line.rows;
    double surplus = 0, own = 0, lowest = levels.at(line.first_row);
    for (int row = line.first_row; row < end; ++row) {
      const double level = levels.at(row);
      surplus += portable::exp2(logs[row] - level) - 1;
      own += logs[row] - level;
      lowest = std::min(lowest, level);
    }
    // The short transform pays for a line's power all over its band, and the long one only in the line's own rows.
    if ((width * portable::log2(std::max(1 + surplus / width, 1.0)) - own) * columns / 2 <= kBitsOfALine) continue;
    line.level = static_cast<float>(portable::exp2(lowest));
    for (int row = line.first_row; row < end; ++row) {
      for (int column = 0; column < columns; ++column)
        line.values.push_back(spectrum.row(row)[column % run].v[column / run]);
    }
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace sigfold::trellis
