// Alphabet a symbol, given a predicted position and the spread of its error.
#pragma once

#include <memory>

#include "entropy/port.hpp"
#include "predict/format/alphabet.hpp"
#include "predict/format/decision.hpp"
#include "predict/format/shape.hpp"

namespace sigfold::predict {

constexpr double kNarrow = 1;  // A spread below this leaves few symbols likely.

struct Prediction {
  double position, spread;
  int shape;  // Which of the learned shapes applies.
  int hint;   // From 0 to 8: what the references did. Only a narrow spread needs it.
};

template <typename Port>
class SymbolCoder {
 public:
  static constexpr int kShapes = 3;

  SymbolCoder(Port& port, const Axis& axis) : port_(port), axis_(axis) {}

  std::int64_t code(std::int64_t symbol, const Prediction& prediction) {
    shape_ = &shapes_[prediction.shape];
    position_ = prediction.position;
    spread_ = prediction.spread;
    sharpness_ = 1 / spread_;
    chance_ = 1;
    symbol = spread_ < kNarrow ? code_narrow(symbol, prediction.hint) : code_wide(symbol);

    remember(symbol);
    return symbol;
  }

  // The probability of the last symbol, if it equalled the one before.
  double chance() const { return chance_; }

  // Learns from the last symbol. Returns the slope of its log-probability against the log spread.
  double learn() { return shape_->learn(low_, high_); }

  // How many symbols in a row have equalled the one before.
  std::int64_t run() const { return run_; }

 private:
  Shape::Point point(std::int64_t symbol) const { return shape_->at((axis_.edge(symbol) - position_) * sharpness_); }

  // So that cells keep many counts, a wide spread codes groups of symbols, and then the place in the group.
  std::int64_t code_wide(std::int64_t symbol) {
    const int shift = axis_.even() ? bit_length(static_cast<std::uint64_t>(spread_) >> 7) : 0;
    return code_within(symbol, 0, axis_.size(), 0, Shape::kTotal, shift);
  }

  // Where few symbols are likely, ask: is it the nearest, is it above, is it the next one on that side?
  std::int64_t code_narrow(std::int64_t symbol, int hint) {
    const std::int64_t nearest = axis_.locate(position_);
    const Decision::Contexts contexts = contexts_of(nearest, hint);
    if (!decisions_) decisions_ = std::make_unique<std::array<Decision, 4>>();
    const auto ask = [&](int question, bool answer, double yes, double no) {
      return (*decisions_)[question].code(port_, answer, yes, no, contexts, chance_);
    };
    low_ = point(nearest);
    high_ = point(nearest + 1);
    const std::uint32_t under = low_.below, over = Shape::kTotal - high_.below;
    if (axis_.size() == 1 || ask(0, symbol == nearest, high_.below - low_.below, under + over)) return nearest;
    if (nearest == 0 || (nearest + 1 < axis_.size() && ask(1, symbol > nearest, over, under))) {
      low_ = high_;
      high_ = point(nearest + 2);
      const std::uint32_t rest = Shape::kTotal - high_.below;
      if (nearest + 2 == axis_.size() || ask(2, symbol == nearest + 1, over - rest, rest)) return nearest + 1;
      return code_within(symbol, nearest + 2, axis_.size(), high_.below, rest, 0);
    }
    high_ = low_;
    low_ = point(nearest - 1);
    if (nearest == 1 || ask(3, symbol == nearest - 1, under - low_.below, low_.below)) return nearest - 1;
    return code_within(symbol, 0, nearest - 1, 0, low_.below, 0);
  }

  Decision::Contexts contexts_of(std::int64_t nearest, int hint) const {
    // Where in the nearest symbol's cell the prediction lies, in fifteenths.
    const int lean = static_cast<int>(bound((position_ - axis_.centre(nearest) + 0.5) * 15, 0, 14));
    const int narrowness = static_cast<int>(bound(-2 * rough_log2(spread_), 0, 7));  // In half octaves.
    const int side = (nearest >= last_) + (nearest > last_);  // Whether it is below, at or above the last symbol.
    const int age = std::min(bit_length(run_), 11);

    const int by_prediction = lean * 8 + narrowness;
    const int by_last_moves = moves_ * 3 + side;
    const int by_run = (age * 3 + side) * 4 + turns_;
    const int by_low_bits = (static_cast<int>(nearest & 15) * 3 + side) * 5 + lean / 3;
    const int by_references = (hint * 3 + side) * 5 + lean / 3;
    const int by_two_runs = ((std::min(age, 6) * 6 + std::min(last_age_, 5)) * 2 + (turns_ & 1)) * 3 + side;
    return {by_prediction, by_last_moves, by_run, by_low_bits, by_references, by_two_runs};
  }

  // Alphabet one of the symbols in [first, last), whose cells hold `mass` counts from `base` on.
  std::int64_t code_within(std::int64_t symbol, std::int64_t first, std::int64_t last, std::uint32_t base,
                           std::uint32_t mass, int shift) {
    const std::int64_t group = std::int64_t{1} << shift;
    const auto enter = [&](std::int64_t start) {
      low_ = point(start);
      high_ = point(start + group);
    };
    std::int64_t start = symbol >> shift << shift;
    bool escape;
    if constexpr (Port::kWrites) {
      enter(start);
      escape = low_.below == high_.below;
      const std::uint32_t from = escape ? mass : low_.below - base, size = escape ? 1 : high_.below - low_.below;
      if (mass == Shape::kTotal) {
        port_.coder.encode_shifted(from, size, Shape::kBits);
      } else {
        port_.coder.encode(from, size, mass + 1);
      }
    } else {
      const std::uint32_t count =
          mass == Shape::kTotal ? port_.coder.peek_shifted(Shape::kBits) : port_.coder.peek(mass + 1);
      escape = count == mass;
      if (!escape) {
        const std::uint32_t wanted = base + count;
        std::int64_t from = first >> shift, to = (last - 1) >> shift;
        std::int64_t guess = std::clamp(axis_.locate(position_ + spread_ * shape_->invert(wanted)) >> shift, from, to);
        // The guess is nearly always right. If not, bisect.
        for (enter(guess << shift); wanted < low_.below || wanted >= high_.below; enter(guess << shift)) {
          if (wanted < low_.below) {
            to = guess - 1;
          } else {
            from = guess + 1;
          }
          require(from <= to, "a predict stream names no symbol");
          guess = (from + to) / 2;
        }
        start = guess << shift;
      }
      port_.coder.consume(escape ? mass : low_.below - base, escape ? 1 : high_.below - low_.below);
    }
    if (escape) {
      symbol = first + code_uniform(port_, symbol - first, last - first);
      enter(symbol >> shift << shift);
    } else {
      symbol = shift ? start + code_uniform(port_, symbol - start, std::min(group, last - start)) : start;
    }
    if (symbol == last_) chance_ *= (high_.below - low_.below + 1.0) / ((mass + 1.0) * static_cast<double>(group));
    return symbol;
  }

  void remember(std::int64_t symbol) {
    moves_ = moves_ % 27 * 3 + (symbol >= last_) + (symbol > last_);
    const bool same = symbol == last_;
    turns_ = same ? turns_ : (turns_ & 1) * 2 + (symbol > last_);
    last_age_ = same ? last_age_ : bit_length(run_);
    run_ = same ? run_ + 1 : 0;
    last_ = symbol;
  }

  Port& port_;
  const Axis& axis_;
  std::array<Shape, kShapes> shapes_;
  std::unique_ptr<std::array<Decision, 4>> decisions_;

  Shape* shape_ = nullptr;
  double position_ = 0, spread_ = 1, sharpness_ = 1, chance_ = 1;
  Shape::Point low_{}, high_{};

  std::int64_t last_ = 0, run_ = 0;
  int moves_ = 0;     // The last four steps (down, none, up), in base 3.
  int turns_ = 0;     // The directions of the last two changes.
  int last_age_ = 0;  // The bit length of the run before this one.
};

}  // namespace sigfold::predict
