#include "trellis/encoder/rate_control.hpp"

#include <cmath>
#include <utility>

#include "base/portable_math.hpp"
#include "trellis/encoder/histogram.hpp"
#include "trellis/encoder/secant_search.hpp"
#include "trellis/encoder/viterbi.hpp"

namespace sigfold::trellis {
namespace {

constexpr double kBitPrice = 0.32;    // Of a bit, in squared steps.
constexpr double kTolerance = 0.009;  // Of the squared error, all of it below what is allowed.
constexpr double kWindowTolerance = 0.04;
constexpr double kLooseTolerance = 0.15;  // In octaves, either way.
constexpr double kProbe = 1.1;  // The error's slope is measured from a step divided by this to one multiplied by it.
constexpr double kCodesInTheProbe = 17.6;
constexpr float kLeastPoint = 1.3f;  // In steps. A smaller value is hardly ever worth a point of its own.

class RateControl {
 public:
  RateControl(const ChannelTask& task, const Plane& residual, ChannelState& state, ChannelHeader& channel,
              std::int32_t* decoded)
      : task_(task),
        residual_(residual),
        state_(state),
        channel_(channel),
        decoded_(decoded),
        grid_(residual.grid()),
        windows_(task.header.windows(task.count)),
        span_(windows_ > 1 ? task.header.window : task.count),
        values_(grid_),
        points_(grid_),
        contexts_(grid_),
        errors_(windows_) {
    float peak = 1;
    vectorised([&] {
      Floats peaks = all(0.f);
      for (std::size_t i = 0; i < residual.size(); ++i) peaks = max(peaks, abs(residual[i]));
      for (int lane = 0; lane < kLanes; ++lane) peak = std::max(peak, peaks.v[lane]);
      std::int32_t low = task.samples[0], high = low;
      for (std::size_t i = 0; i < task.count; ++i) {
        low = std::min(low, task.samples[i]);
        high = std::max(high, task.samples[i]);
      }
      lowest_ = low;
      highest_ = high;
    });
    finest_ = std::max(0, kCodeOfOne + static_cast<int>((portable::log2(peak) - 21) * kCodesInAnOctave));
  }

  Plane run() {
    std::vector<SecantSearch> searches;
    channel_.codes.clear();
    bool silent = true;
    for (int window = 0; window < windows_; ++window) {
      const std::size_t first = window * span_, end = first + size(window);
      const int first_column = static_cast<int>(first / grid_.rows);
      const int end_column = static_cast<int>((end - 1) / grid_.rows) + 1;
      MagnitudeHistogram histogram;
      histogram.add(residual_, first_column, end_column);
      const double covered = std::min<double>(task_.count, 1.0 * (end_column - first_column) * grid_.rows);
      const double wanted = before_rounding(task_.allowed[window] / size(window)) * covered;
      estimated_code_ = histogram.code_for(wanted);
      const int code = legal(estimated_code_ + task_.bias);
      const double step = step_of(code),
                   octave = portable::log2(histogram.error(step * kProbe) / histogram.error(step / kProbe));
      searches.emplace_back(std::max(octave / kCodesInTheProbe, 0.2 / kCodesInAnOctave), kCodesInAnOctave);
      channel_.codes.push_back(code);
      silent = silent && histogram.error(0x1p40) < 1.1 * wanted;
    }
    if (silent) {
      channel_.rows = 0;
      measure();
      if (within_allowance()) return std::move(points_);
    }
    if (windows_ > 1) {
      converge_windows(searches);
    } else {
      converge_whole(searches[0]);
      // Channels that are coded together are alike, so the next one's first try is then mostly near enough.
      if (!task_.loose) task_.bias += (std::clamp(channel_.codes[0] - estimated_code_, -12.0, 12.0) - task_.bias) / 2;
    }
    return std::move(points_);
  }

 private:
  std::size_t size(int window) const { return std::min(span_, task_.count - window * span_); }
  int legal(double code) const { return static_cast<int>(std::clamp<double>(code + 0.5, finest_, kLargestCode)); }

  // The search weighs errors in steps, so it may put a point where there is nothing, to get into a better state. In a
  // window with nothing to code, whose step could otherwise grow without end, one such point must not ruin the error.
  int widest(int window) const {
    return legal(kCodeOfOne + portable::log2(task_.allowed[window] + 1e-30) * kCodesInAnOctave / 2);
  }

  bool within_allowance() const {
    for (int window = 0; window < windows_; ++window) {
      if (errors_[window] > task_.allowed[window]) return false;
    }
    return true;
  }

  // log2 of the error over the middle of its band, as both were before rounding.
  double miss(int window, double tolerance) const {
    const double count = static_cast<double>(size(window)), goal = task_.allowed[window] * (1 - tolerance / 2);
    return portable::log2(before_rounding((errors_[window] + 0.25) / count) / before_rounding(goal / count));
  }

  void converge_whole(SecantSearch& by_step) {
    // A short signal's error jumps about more, and each try costs less.
    const int tries = task_.count < 20000 ? 16 : 9;
    int& code = channel_.codes[0];
    SecantSearch by_price(0.33, 0.5);
    double price = 0, best_error = -1;  // The price is in octaves from the usual one.
    int contexts_code = -kLargestCode;
    bool fine = false;
    Plane best;
    ChannelHeader best_channel;
    for (int attempt = 0;; ++attempt) {
      if (price == 0) scale_values();
      if (std::abs(code - contexts_code) > kCodesInAnOctave / 4) {
        guess_contexts();
        contexts_code = code;
      }
      quantise_at(price);
      if (task_.thorough && attempt < 2) {
        find_contexts(task_.model, points_, state_.prior(channel_.rows, channel_.level), contexts_);
        quantise_at(price);
      }
      const double error = errors_[0], allowed = task_.allowed[0];
      if (task_.loose && (attempt == 2 || std::abs(miss(0, 0)) < kLooseTolerance)) return;
      if (error <= allowed && (error >= allowed * (1 - kTolerance) - 1 || channel_.rows == 0)) return;
      if (error <= allowed && error > best_error) {
        best_error = error;
        best = points_;
        best_channel = channel_;
      }
      if (attempt >= tries && best_error >= 0) break;
      if (error > allowed && (code == finest_ || attempt >= 2 * tries)) return;

      const double off = miss(0, kTolerance);
      if (attempt >= tries - 1 && best_error < 0) {
        code = legal(code - std::max(off * kCodesInAnOctave, 1.0) * (attempt - tries + 2));
        price = 0;
        continue;
      }
      if (!fine) {
        const int next = legal(by_step.next(code, off));
        fine = next == code || std::abs(off) < 0.05;
        if (!fine) code = next;
      }
      if (fine) price = std::clamp(by_price.next(price, off), -1.5, 1.5);
    }
    points_ = std::move(best);
    channel_ = std::move(best_channel);
    state_.set_steps(channel_.codes);
    measure();
  }

  // Paths through the trellis soon merge, so a window whose step stays keeps its error, and each is controlled alone.
  void converge_windows(std::vector<SecantSearch>& searches) {
    constexpr int kFreeTries = 4, kTries = 16;
    for (int window = 0; window < windows_; ++window)
      channel_.codes[window] = std::min(channel_.codes[window], widest(window));
    for (int attempt = 0; attempt < kTries; ++attempt) {
      scale_values();
      if (attempt < 2) guess_contexts();
      quantise_at(0);
      if (attempt + 1 == kTries || task_.loose) break;
      bool changed = false;
      for (int window = 0; window < windows_; ++window) {
        int& code = channel_.codes[window];
        const double off = miss(window, kWindowTolerance), allowed = task_.allowed[window];
        const bool over = errors_[window] > allowed;
        if (!over && (attempt >= kFreeTries || errors_[window] >= allowed * (1 - kWindowTolerance))) continue;
        const double next = attempt < kFreeTries ? searches[window].next(code, off)
                                                 : code - off * kCodesInAnOctave / 2 * (attempt - kFreeTries + 1);
        const int before = std::exchange(code, legal(std::min<double>(next, over ? code - 1 : widest(window))));
        changed = changed || code != before;
      }
      if (!changed) break;
    }
  }

  void scale_values() {
    state_.set_steps(channel_.codes);
    vectorised([&] {
      const int run = grid_.run();
      std::vector<Floats> inverse(run);
      for (int at = 0; at < run; ++at) inverse[at] = all(1.f) / state_.steps()[at];
      live_rows_ = 0;
      for (int row = 0; row < grid_.rows; ++row) {
        Floats peak = all(0.f), total = peak;
        for (int at = 0; at < run; ++at) {
          const Floats value = values_.row(row)[at] = residual_.row(row)[at] * inverse[at];
          peak = max(peak, abs(value));
          if (row == 0) total = total + abs(value);
        }
        if (any(less(all(kLeastPoint), peak))) live_rows_ = row + 1;
        if (row == 0) channel_.level = std::min(bit_length(static_cast<std::uint64_t>(sum(total) / grid_.columns)), 15);
      }
    });
  }

  // The true contexts depend on what the search will choose. A dead-zone quantiser's are near enough.
  void guess_contexts() {
    vectorised([&] {
      for (std::size_t i = 0; i < values_.size(); ++i) {
        const Floats size = abs(values_[i]);
        points_[i] = select(less(size, all(1.f)), all(0.f), max(size, all(kLeastPoint)));
      }
    });
    // Rows above these get the context 0, under which only a large value is worth its bits.
    find_contexts(task_.model, points_, state_.prior(live_rows_, channel_.level), contexts_);
  }

  void quantise_at(double price) {
    const auto bit_price = static_cast<float>(kBitPrice * portable::exp2(price));
    quantise(task_.model, task_.header.machine, values_, contexts_, live_rows_, bit_price, points_);
    for (channel_.rows = live_rows_; channel_.rows > 0; --channel_.rows) {
      Floats total = all(0.f);
      for (int at = 0; at < grid_.run(); ++at) total = total + abs(points_.row(channel_.rows - 1)[at]);
      if (sum(total) > 0) break;
    }
    measure();
  }

  // The pipeline clips what is decoded to the range of the samples.
  void measure() {
    state_.reconstruct(points_, decoded_);
    vectorised([&] {
      const Ints low = all(lowest_), high = all(highest_);
      for (int window = 0; window < windows_; ++window) {
        std::size_t i = window * span_;
        const std::size_t end = i + size(window);
        double total = 0;
        while (i + kLanes <= end) {
          Floats part = all(0.f);
          for (int count = 0; count < 64 && i + kLanes <= end; ++count, i += kLanes) {
            const Floats error =
                to_floats(min(max(load<Ints>(decoded_ + i), low), high) - load<Ints>(task_.samples + i));
            part = part + error * error;
          }
          total += sum(part);
        }
        for (; i < end; ++i) {
          const double error = std::clamp(decoded_[i], lowest_, highest_) - task_.samples[i];
          total += error * error;
        }
        errors_[window] = total;
      }
    });
  }

  const ChannelTask& task_;
  const Plane& residual_;
  ChannelState& state_;
  ChannelHeader& channel_;
  std::int32_t* decoded_;
  PlaneShape grid_;
  int windows_;
  std::size_t span_;
  Plane values_, points_;
  Contexts contexts_;
  std::vector<double> errors_;
  std::int32_t lowest_ = 0, highest_ = 0;
  double estimated_code_ = 0;
  int finest_ = 0, live_rows_ = 0;
};

}  // namespace

Plane quantise_to_error(const ChannelTask& task, const Plane& residual, ChannelState& state, ChannelHeader& channel,
                        std::int32_t* decoded) {
  return RateControl(task, residual, state, channel, decoded).run();
}

}  // namespace sigfold::trellis
