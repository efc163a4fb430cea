#include "trellis/encoder/viterbi.hpp"

#include <memory>

namespace sigfold::trellis {
namespace {

constexpr float kNever = 1e20f;

SIGFOLD_INLINE Floats gather(const float* table, const Ints& at) {
  return lanes<Floats>(table[at.v[0]], table[at.v[1]], table[at.v[2]], table[at.v[3]], table[at.v[4]], table[at.v[5]],
                       table[at.v[6]], table[at.v[7]]);
}

// The largest index whose point is not above `magnitude`.
SIGFOLD_INLINE Ints index_below(const Floats& magnitude, const Ints& quantiser) {
  return (to_ints(magnitude) + quantiser) >> 1;
}

SIGFOLD_INLINE Floats point_of(const Ints& index, const Ints& quantiser) {
  return to_floats(max(index + index - quantiser, all(0)));
}

// The cost of the best point for each quantiser and parity. Bit q of the result says that for quantiser q, zero is
// better than the nearest even index.
SIGFOLD_INLINE Ints branch_costs(const Model& model, const Floats& magnitude, const Ints& context, float price,
                                 Floats (&costs)[2][2]) {
  const Ints shift = shift_of(context), first_table = table_of(context) * kSymbols;
  const float* const bits = &model.bits[0][0];
  Ints zeroed = all(0);
  for (int q = 0; q < 2; ++q) {
    const Ints table = first_table + q * kSymbols, below = index_below(magnitude, all(q));
    const Ints candidates[2] = {(below + 1) & ~1, below | 1};
    for (int parity = 0; parity < 2; ++parity) {
      const Floats error = magnitude - point_of(candidates[parity], all(q));
      const Ints symbol = min(candidates[parity] >> shift, all(kSymbols - 1));
      costs[q][parity] = error * error + gather(bits, table + symbol) * price;
    }
    const Floats zero = magnitude * magnitude + gather(bits, table) * price;
    zeroed = zeroed | (less(zero, costs[q][0]) & (1 << q));
    costs[q][0] = min(zero, costs[q][0]);
  }
  return zeroed;
}

template <int Which>
class Search {
 public:
  SIGFOLD_INLINE void run(const Model& model, const Plane& values, const Contexts& contexts, int rows, float price,
                          Plane& points) {
    const PlaneShape grid = values.grid();
    const int run = grid.run();
    const std::unique_ptr<Ints[]> choices(new Ints[grid.vectors(rows) * kWords]);
    Floats metrics[2][kStates];
    for (int state = 0; state < kStates; ++state) metrics[0][state] = all(state ? kNever : 0.f);
    const Floats first_columns = lanes<Floats>(0.f, 1.f, 2.f, 3.f, 4.f, 5.f, 6.f, 7.f) * static_cast<float>(run);

    std::size_t i = 0;
    for (int row = 0; row < rows; ++row) {
      for (int at = 0; at < run; ++at, ++i) {
        Floats costs[2][2];
        // Until the way back, `points` holds where zero won.
        points[i] = to_floats(branch_costs(model, abs(values[i]), contexts[i], price, costs));
        const Ints real = less(first_columns, all(static_cast<float>(grid.columns - at)));
        const Floats* const from = metrics[i % 2];
        // State 0 can always be reached. Its metric is taken off all, or they would outgrow their precision.
        for (auto& cost : costs) {
          cost[0] = select(real, cost[0], all(0.f)) - from[0];
          cost[1] = select(real, cost[1], all(kNever)) - from[0];
        }
        advance(from, costs, metrics[1 - i % 2], &choices[i * kWords]);
      }
    }

    Floats best = metrics[i % 2][0], last = all(0.f);
    for (int state = 1; state < kStates; ++state) {
      last = select(less(metrics[i % 2][state], best), all(static_cast<float>(state)), last);
      best = min(metrics[i % 2][state], best);
    }
    for (Ints state = to_ints(last); i-- > 0;) {
      Ints word = choices[i * kWords];
      if constexpr (kWords > 1) {
        for (int lane = 0; lane < kLanes; ++lane) word.v[lane] = choices[i * kWords + state.v[lane] / 32].v[lane];
      }
      const Ints parity = (word >> (state & 31)) & 1, q = state >> kTopBit;
      // Machine::next() backwards. 0 - bit is a mask of all ones or none.
      const Ints feedback = (all(0) - q) & (kMachine.feedback >> 1), input = (all(0) - parity) & (kMachine.input >> 1);
      state = ((state ^ feedback ^ input) << 1) | q;
      const Ints below = index_below(abs(values[i]), q);
      const Ints zeroed = (to_ints(points[i]) >> q) & (parity ^ 1);
      const Ints nearest = below + ((below ^ parity) & 1);  // Of this parity.
      points[i] = with_sign(point_of(nearest & (zeroed - 1), q), values[i]);
    }
  }

 private:
  static constexpr Machine kMachine = kMachines[Which];
  static constexpr int kStates = kMachine.states;
  static constexpr int kWords = (kStates + 31) / 32;
  static constexpr int kTopBit = kStates == 8 ? 2 : kStates == 32 ? 4 : kStates == 64 ? 5 : 7;

  // Both ways into a state use the quantiser in its top bit, and they differ in parity, which is what is recorded.
  // States go in fours, so that few addresses are computed.
  template <int Q>
  static SIGFOLD_INLINE void enter(const Floats* from, const Floats (&costs)[2], Floats* to, Ints& word,
                                   Ints* choices) {
    constexpr int kEven = (Q ? kMachine.feedback & ~1 : 0) | Q, kOdd = kEven ^ kMachine.input;
    const Floats even_cost = costs[0], odd_cost = costs[1];
    SIGFOLD_ROLLED
    for (int first = (Q + 1) * kStates / 2 - 4; first >= Q * kStates / 2; first -= 4) {
      const Floats *const evens = from + (2 * first ^ (kEven & ~7)), *const odds = from + (2 * first ^ (kOdd & ~7));
      for (int i = 3; i >= 0; --i) {
        const Floats even = evens[2 * i ^ (kEven & 7)] + even_cost, odd = odds[2 * i ^ (kOdd & 7)] + odd_cost;
        to[first + i] = min(odd, even);
        word = shifted_in(word, less(odd, even));
      }
      if (first % 32 == 0) choices[first / 32] = word;
    }
  }

  static SIGFOLD_INLINE void advance(const Floats* from, const Floats (&costs)[2][2], Floats* to, Ints* choices) {
    Ints word = all(0);
    enter<1>(from, costs[1], to, word, choices);
    enter<0>(from, costs[0], to, word, choices);
  }
};

template <int Which>
void search(const Model& model, const Plane& values, const Contexts& contexts, int rows, float price, Plane& points) {
  vectorised([&] { Search<Which>().run(model, values, contexts, rows, price, points); });
}

}  // namespace

void quantise(const Model& model, int machine, const Plane& values, const Contexts& contexts, int rows, float price,
              Plane& points) {
  constexpr decltype(&search<0>) kSearches[] = {search<0>, search<1>, search<2>, search<3>};
  kSearches[machine](model, values, contexts, rows, price, points);
  std::fill(points.row(rows), points.row(points.grid().rows), Floats{});
}

}  // namespace sigfold::trellis
