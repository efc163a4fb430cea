// The context of each coefficient, from the magnitudes that come before it: rows from the lowest frequency up, and
// within a row the eight runs side by side. A small network turns averages of those magnitudes into a scale and a
// shape.
#pragma once

#include <algorithm>
#include <vector>

#include "base/assert.hpp"
#include "trellis/format/model.hpp"
#include "trellis/format/plane.hpp"

namespace sigfold::trellis {

// What is known of a plane before its first coefficient.
struct PlanePrior {
  int rows = 0;   // Those from here up are zero.
  int level = 0;  // The bit length of the first row's mean magnitude.
  // Magnitudes that rise and fall with the plane's own: of what was predicted, then of earlier channels.
  std::vector<const Plane*> guides;
};

// Contexts are scale * kShapes + shape, where the scale is not yet folded into the tables.
using Contexts = PlaneOf<Ints>;

// How many low bits of an index are coded raw: one for each octave of scale above the tables of their own.
SIGFOLD_INLINE Ints shift_of(const Ints& context) {
  const Ints scale = context >> 2;
  return max((scale - (kDirectScales - 4)) >> 2, all(0));
}

// The table of the first quantiser. The second's is the next.
SIGFOLD_INLINE Ints table_of(const Ints& context) {
  const Ints octaves_down = max(shift_of(context) - 1, all(0));
  return (context - (octaves_down << 4)) << 1;  // An octave is four scales of four shapes.
}

class ContextScan {
 public:
  ContextScan(const Model& model, PlaneShape grid, const PlanePrior& prior)
      : network_(model.networks[prior.guides.size()]),
        prior_(prior),
        grid_(grid),
        run_(grid.run()),
        row_mean_(static_cast<float>(1 << prior.level) * 0.75f),
        columns_(run_ + 2) {
    const Floats level = all(row_mean_);
    for (Column& column : columns_) column = {level, level, level, level, all(1.f), {}};
  }

  // `visit(row, at, contexts, inputs, centre)` returns the magnitudes of those eight coefficients.
  template <typename Visit>
  SIGFOLD_INLINE void run(Visit& visit) {
    for (int row = 0; row < prior_.rows; ++row) scan_row(row, visit);
  }

 private:
  // Keeps logarithms finite, and averages clear of the denormal numbers.
  static constexpr float kFloor = 1.f / 64;

  struct Column {
    Floats below, second_below;
    Floats fast, slow;  // Averages up the column.
    Floats loudness;    // Against the means of the rows, over all of them.
    Floats guides[kMostGuides];
  };

  static SIGFOLD_INLINE void follow(Floats& average, const Floats& value, float rate) {
    average = average + (value - average) * rate;
  }

  SIGFOLD_INLINE Ints evaluate(const Floats* inputs, int count, const float* biases, const Floats& centre) const {
    Floats scale = centre + network_.outputs[0][kHidden], shape = all(network_.outputs[1][kHidden]);
    SIGFOLD_ROLLED
    for (int first = 0; first < kHidden; first += 8) {
      Floats units[8];
      for (int unit = 0; unit < 8; ++unit) units[unit] = all(biases[first + unit]);
      SIGFOLD_ROLLED
      for (int input = kRowInputs; input < count; ++input) {
        const float* const weights = network_.weights[input] + first;
        for (int unit = 0; unit < 8; ++unit) units[unit] = units[unit] + inputs[input] * weights[unit];
      }
      for (int unit = 0; unit < 8; ++unit) {
        const Floats active = max(units[unit], all(0.f));
        scale = scale + active * network_.outputs[0][first + unit];
        shape = shape + active * network_.outputs[1][first + unit];
      }
    }
    return (to_ints(clamp((scale - kLowestScale) * 4.f, 0, kAllScales - 1)) << 2) +
           to_ints(clamp(shape, 0, kShapes - 1));
  }

  template <typename Visit>
  SIGFOLD_INLINE void scan_row(int row, Visit& visit) {
    const int guides = static_cast<int>(prior_.guides.size());
    const float height = static_cast<float>(row + 1);
    Floats inputs[kInputs] = {};
    inputs[0] = mitchell_log2(all(height)) * 0.5f - 2.f;                                           // The frequency.
    inputs[1] = mitchell_log2(all(static_cast<float>(std::min(grid_.rows, 4096)))) * 0.5f - 3.5f;  // The length.
    float biases[kHidden];
    for (int unit = 0; unit < kHidden; ++unit) {
      biases[unit] = network_.biases[unit] + inputs[0].v[0] * network_.weights[0][unit] +
                     inputs[1].v[0] * network_.weights[1][unit];
    }
    const Floats* guide_rows[kMostGuides][3] = {};
    Floats guide_along[kMostGuides] = {};
    for (int g = 0; g < guides; ++g) {
      for (int up = 0; up < 3; ++up) guide_rows[g][up] = prior_.guides[g]->row(std::min(row + up, grid_.rows - 1));
      guide_along[g] = guide_rows[g][0][0] + kFloor;
    }

    // Until a run has neighbours on its left, what lies below stands in for them.
    const Column* const columns = columns_.data() + 1;
    Floats left = columns[-1].fast, second_left = left, along = left, along_below = left;
    Floats far = columns[-1].slow, far_below = far, total = all(0.f), total_below = total;
    float ratio = 1;
    magnitudes_.resize(run_);
    for (int at = 0; at < run_; ++at) {
      const Column &here = columns[at], &before = columns[at - 1], &after = columns[at + 1];
      const Floats expected = here.slow * ratio;
      const Floats centre = mitchell_log2((here.fast + along + expected) * (1.f / 3));
      Floats* input = inputs + kRowInputs;
      *input++ = min(centre, all(5.f)) * 0.5f;                                    // How large the neighbourhood is.
      *input++ = all(2.f / static_cast<float>(at + 1));                           // How near the start of the run is.
      *input++ = mitchell_log2(here.loudness * row_mean_) - centre;               // This column's usual share of a row.
      *input++ = mitchell_log2(left + 0.25f) - centre;                            // The last value.
      *input++ = mitchell_log2(left + second_left + 0.25f) - centre;              // The last two.
      *input++ = mitchell_log2(here.below + 0.25f) - centre;                      // The value below.
      *input++ = mitchell_log2(here.below + here.second_below + 0.25f) - centre;  // The two below.
      *input++ = mitchell_log2(before.below + after.below + 0.25f) - centre;      // The two diagonally below.
      *input++ = mitchell_log2(along) - centre;                                   // A short average along this row.
      *input++ = mitchell_log2(along_below) - centre;                             // The same of the rows below.
      *input++ = mitchell_log2(far / far_below);      // This row against those below, over a long stretch.
      *input++ = mitchell_log2(here.fast) - centre;   // A short average up this column.
      *input++ = mitchell_log2(here.slow) - centre;   // A long one.
      *input++ = mitchell_log2(expected) - centre;    // The long one, scaled to this row.
      *input++ = mitchell_log2(after.fast) - centre;  // The next column.
      *input++ = mitchell_log2(before.slow + after.slow) - centre;  // The columns on both sides.
      *input++ = mitchell_log2(far) - centre;                       // A long average along this row.
      for (int g = 0; g < guides; ++g) {
        const Floats guide = guide_rows[g][0][at] + kFloor;
        const Floats ahead = guide_rows[g][1][at] + guide_rows[g][2][at] + guide_rows[g][0][std::min(at + 1, run_ - 1)];
        *input++ = mitchell_log2(guide + 0.125f) - centre;           // The guide's own value.
        *input++ = mitchell_log2(ahead + guide + 0.125f) - centre;   // With its neighbours ahead.
        *input++ = mitchell_log2(here.guides[g] + kFloor) - centre;  // Its average up this column.
        *input++ = mitchell_log2(guide_along[g]) - centre;           // Its average along this row.
        follow(guide_along[g], guide, 0.25f);
      }

      SIGFOLD_ASSERT(input - inputs == kRowInputs + kOwnInputs + guides * kGuideInputs);
      const Ints contexts = evaluate(inputs, static_cast<int>(input - inputs), biases, centre);
      const Floats magnitude = visit(row, at, contexts, inputs, centre) + kFloor;
      magnitudes_[at] = magnitude;
      second_left = left;
      left = magnitude;
      follow(along, magnitude, 0.25f);
      follow(along_below, here.fast, 0.25f);
      follow(far, magnitude, 1.f / 24);
      follow(far_below, here.slow, 1.f / 24);
      // How this row compares with those below it. Each column has about one vote, however loud it is.
      const Floats vote = all(1.f) / (here.slow + 1.f);
      total = total + min(magnitude * vote, all(8.f));
      total_below = total_below + here.slow * vote;
      if (at < 4 || at % 4 == 3) ratio = (sum(total) + 2.f) / (sum(total_below) + 2.f);
    }
    finish_row(row);
  }

  SIGFOLD_INLINE void finish_row(int row) {
    Floats total = all(0.f);
    for (const Floats& magnitude : magnitudes_) total = total + magnitude;
    row_mean_ = sum(total) / static_cast<float>(run_ * kLanes);
    const float even = 1.f / static_cast<float>(row + 1), inverse_mean = 1.f / row_mean_;
    const float weight = row_mean_ / (row_mean_ + 1.f);
    weights_ = weights_ * (63.f / 64) + weight;
    for (int at = 0; at < run_; ++at) {
      Column& column = columns_[at + 1];
      const Floats magnitude = magnitudes_[at];
      column.second_below = row ? column.below : magnitude;
      column.below = magnitude;
      follow(column.fast, magnitude, std::max(even, 0.25f));
      follow(column.slow, magnitude, std::max(even, 1.f / 14));
      follow(column.loudness, magnitude * inverse_mean, weight / weights_);
      for (std::size_t g = 0; g < prior_.guides.size(); ++g) {
        follow(column.guides[g], prior_.guides[g]->row(row)[at] + kFloor, std::max(even, 0.25f));
      }
    }
    // The neighbours of a run's ends are in the runs next to it.
    for (Floats Column::* field : {&Column::below, &Column::fast, &Column::slow}) {
      const Floats first = columns_[1].*field, last = columns_[run_].*field;
      columns_[0].*field =
          lanes<Floats>(first.v[0], last.v[0], last.v[1], last.v[2], last.v[3], last.v[4], last.v[5], last.v[6]);
      columns_[run_ + 1].*field =
          lanes<Floats>(first.v[1], first.v[2], first.v[3], first.v[4], first.v[5], first.v[6], first.v[7], last.v[7]);
    }
  }

  const Network& network_;
  const PlanePrior& prior_;
  PlaneShape grid_;
  int run_;
  float row_mean_;
  float weights_ = 1;
  std::vector<Column> columns_;
  std::vector<Floats> magnitudes_;
};

}  // namespace sigfold::trellis
