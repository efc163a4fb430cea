#include "trellis/format/points.hpp"

#include <cstdlib>

namespace sigfold::trellis {
namespace {

constexpr float kPriorWeight = 400;  // The trained distribution counts as this many symbols.
constexpr int kLargestIndex = 1 << 22;

struct ContextRecorder {
  const Plane& points;
  Contexts& contexts;

  SIGFOLD_INLINE Floats operator()(int row, int at, const Ints& context, const Floats*, const Floats&) {
    contexts.row(row)[at] = context;
    return abs(points.row(row)[at]);
  }
};

// An even bit, without a branch that would be mispredicted half of the time.
SIGFOLD_INLINE int decode_even(RangeDecoder& in) {
  in.begin_shifted(1);
  const bool bit = in.reaches(1);
  in.consume(bit, 1);
  return bit;
}

}  // namespace

void find_contexts(const Model& model, const Plane& points, const PlanePrior& prior, Contexts& contexts) {
  ContextRecorder visit{points, contexts};
  ContextScan scan(model, points.grid(), prior);
  vectorised([&] { scan.run(visit); });
}

PointCoder::PointCoder(const Model& model, int machine)
    : model_(model), machine_(kMachines[machine]), tables_(kTables) {}

void PointCoder::renew(int index) {
  Table& table = tables_[index];
  float total = 0;
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    float& count = table.counts[symbol];
    if (table.seen == 0) count = model_.probabilities[index][symbol] * kPriorWeight;
    if (table.seen >= 1 << 15) count = count * 0.5f + 0x1p-10f;
    total += count;
  }
  if (table.seen >= 1 << 15) table.seen /= 2;
  // Every symbol gets at least 1, and rounding cannot carry the sum past the total.
  const float scale = static_cast<float>((1 << kCumulativeBits) - 4 * kSymbols) / total;
  table.starts[0] = 0;
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    table.starts[symbol + 1] = table.starts[symbol] + 1 + static_cast<std::uint32_t>(table.counts[symbol] * scale);
  }
  SIGFOLD_ASSERT(table.starts[kSymbols] <= 1u << kCumulativeBits);
  table.due = 15 + table.seen / 8;
  table.seen += table.due + 1;
}

void PointCoder::encode(RangeEncoder& out, const Plane& points, const PlanePrior& prior) {
  const PlaneShape grid = points.grid();
  Contexts contexts(grid);
  find_contexts(model_, points, prior, contexts);
  int states[kLanes] = {};
  vectorised([&] {
    const int run = grid.run(), full = grid.columns - (kLanes - 1) * run;
    for (int row = 0; row < prior.rows; ++row) {
      for (int at = 0; at < run; ++at) {
        const Ints context = contexts.row(row)[at], tables = table_of(context), shifts = shift_of(context);
        const Ints values = to_ints(points.row(row)[at]);
        const int real = at < full ? kLanes : grid.lanes_at(at);
        for (int lane = 0; lane < kLanes; ++lane) {
          const int q = states[lane] & 1, index = (std::abs(values.v[lane]) + q) >> 1, shift = shifts.v[lane];
          states[lane] = machine_.next(states[lane], index & 1);
          if (lane >= real) continue;
          Table& table = current(tables.v[lane] + q);
          const int symbol = std::min(index >> shift, kSymbols - 1);
          out.encode_shifted(table.starts[symbol], table.starts[symbol + 1] - table.starts[symbol], kCumulativeBits);
          table.counts[symbol] += 1;
          if (symbol == kSymbols - 1) escapes_.encode(out, (index >> shift) - symbol);
          for (int bit = shift; bit-- > 0;) out.encode_shifted(index >> bit & 1, 1, 1);
          if (index) out.encode_shifted(values.v[lane] < 0, 1, 1);
        }
      }
    }
  });
}

int PointCoder::decode_index(RangeDecoder& in, int table_index, int shift) {
  Table& table = current(table_index);
  in.begin_shifted(kCumulativeBits);
  int index = 0;
  while (in.reaches(table.starts[index + 1]) && index < kSymbols - 1) ++index;
  in.consume(table.starts[index], table.starts[index + 1] - table.starts[index]);
  table.counts[index] += 1;
  if (index == kSymbols - 1) {
    const std::uint64_t excess = escapes_.decode(in);
    if (excess > static_cast<std::uint64_t>(kLargestIndex >> shift)) throw CorruptStream("a coefficient is too large");
    index += static_cast<int>(excess);
  }
  for (; shift > 0; --shift) index = 2 * index + decode_even(in);
  return index;
}

struct PointCoder::Decoding {
  PointCoder& coder;
  RangeDecoder in;
  Plane& points;
  Ints states = {};

  SIGFOLD_INLINE Floats operator()(int row, int at, const Ints& context, const Floats*, const Floats&) {
    const PlaneShape grid = points.grid();
    const Ints q = states & 1, tables = table_of(context) + q, shifts = shift_of(context);
    const int real = at < grid.columns - (kLanes - 1) * grid.run() ? kLanes : grid.lanes_at(at);
    int coded[kLanes] = {};  // Twice the index, and 1 for a minus sign.
    for (int lane = 0; lane < real; ++lane) {
      const int index = coder.decode_index(in, tables.v[lane], shifts.v[lane]);
      if (index) coded[lane] = 2 * index + decode_even(in);
    }
    const Ints both = lanes<Ints>(coded[0], coded[1], coded[2], coded[3], coded[4], coded[5], coded[6], coded[7]);
    const Ints parity = (both >> 1) & 1;
    states = (states >> 1) ^ (q * (coder.machine_.feedback >> 1)) ^ (parity * (coder.machine_.input >> 1));
    const Floats magnitude = to_floats(max((both & ~1) - q, all(0)));
    points.row(row)[at] = with_sign(magnitude, to_floats(all(0) - (both & 1)));
    return magnitude;
  }
};

Plane PointCoder::decode(RangeDecoder& in, PlaneShape grid, const PlanePrior& prior) {
  Plane points(grid);
  ContextScan scan(model_, grid, prior);
  vectorised([&] {
    Decoding visit{*this, in, points};
    scan.run(visit);
    in = visit.in;
  });
  return points;
}

}  // namespace sigfold::trellis
