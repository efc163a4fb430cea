#include "predict/format/blocks.hpp"

#include <algorithm>

#include "predict/format/error_tables.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

constexpr std::int64_t kBlock = 32768;
constexpr int kNear = 4;  // The newest samples are multiplied one by one: a vector load would wait for their stores.

// These three use masks, since the sign of an error is a branch that no processor can predict.

// condition ? -value : value
std::int64_t negated_if(bool condition, std::int64_t value) { return (value ^ -std::int64_t{condition}) + condition; }

// error >= 0 ? 2 * error : -2 * error - 1
std::int64_t fold(std::int64_t error) { return (2 * error) ^ -std::int64_t{error < 0}; }

// folded % 2 ? -(folded + 1) / 2 : folded / 2
std::int64_t unfold(std::int64_t folded) { return (folded >> 1) ^ -(folded & 1); }

struct FilterModels {
  AdaptiveInteger weights, offsets, turns;
};

template <typename Port>
void code_filters(Port& port, FilterModels& models, BlockFilters& block, int taps, std::int64_t samples) {
  const auto count = 1 + port.below(static_cast<std::uint32_t>(block.filters.size()) - 1, kMaxBlockFilters);
  block.filters.resize(count);
  for (BlockFilter& filter : block.filters) {
    filter.order = 1 + static_cast<int>(port.below(filter.order - 1, kMaxBlockOrder));
    filter.shift = static_cast<int>(port.below(filter.shift, kMaxShift + 1));
    for (int i = 0; i < taps + filter.order; ++i) {
      filter.weights[i] = code_signed(port, models.weights, filter.weights[i], kMaxWeight, 7);
    }
    filter.offset = code_signed(port, models.offsets, filter.offset, std::int64_t{1} << 60, 16);
  }
  block.choices.resize((samples + kPiece - 1) / kPiece);
  if (count == 1) return;
  int last = 0;
  for (int& choice : block.choices) {
    const std::int64_t turn = code_count(port, models.turns, (choice + count - last) % count, count - 1);
    last = choice = static_cast<int>((last + turn) % count);
  }
}

// A filter as the inner loop wants it.
struct Weights {
  double offset;
  std::array<double, kMaxBlockReferences * kReferenceTaps> taps{};
  std::array<double, kMaxBlockOrder> past{};  // Oldest first, like the samples, and ending at the last.
  int far;                                    // How many weights come before the near ones.

  Weights(const BlockFilter& filter, int count) : far(round_up(filter.order, 4) - kNear) {
    const auto real = [&](std::int64_t value) { return static_cast<double>(value) / (1 << filter.shift); };
    offset = real(filter.offset) + 0.5;
    for (int i = 0; i < count; ++i) taps[i] = real(filter.weights[i]);
    for (int k = 0; k < filter.order; ++k) past[kMaxBlockOrder - 1 - k] = real(filter.weights[count + k]);
  }
};

// The part of each prediction that does not wait for the channel's own samples.
void predict_known(const Weights& weights, const References& references, std::int64_t first, int count, double* known) {
  std::fill_n(known, count, weights.offset);
  const double* tap = weights.taps.data();
  for (const Reference& reference : references) {
    for (int k = 0; k < kReferenceTaps; ++k) {
      const double weight = *tap++;
      for (int t = first ? 0 : k; t < count; ++t) known[t] += weight * reference.values[first + t - k];
    }
  }
}

class PieceCoder {
 public:
  PieceCoder(const Kernels& kernels, std::int64_t alphabet, std::int64_t start)
      : kernels_(kernels), alphabet_(alphabet), fast_(static_cast<float>(alphabet - 1) / 16), slow_(fast_) {
    past_.fill(static_cast<double>(start));
  }

  template <typename Port>
  void code(Port& port, const Weights& weights, const double* known, std::uint32_t* symbols, int count) {
    const double* near = weights.past.data() + kMaxBlockOrder - kNear;
    const double top = static_cast<double>(alphabet_) - 0.5;
    const int far = weights.far;
    float fast = fast_, slow = slow_;
    for (int t = 0; t < count; ++t) {
      double* now = &past_[kMaxBlockOrder + t];
      double position = known[t] + kernels_.dot(near - far, now - kNear - far, far);
      for (int k = 0; k < kNear; ++k) position += near[k] * now[k - kNear];
      // In halves of a step, so that the low bit says which neighbour is nearer.
      const auto halves = static_cast<std::int64_t>(2 * bound(position, 0, top));
      const std::int64_t nearest = halves >> 1;
      const bool mirrored = halves & 1;
      const std::int64_t error = negated_if(mirrored, symbols[t] - nearest);
      const auto folded = static_cast<std::int64_t>(tables_.code(port, fold(error), 0.5f * (fast + slow) + 0x1p-8f));
      if constexpr (!Port::kWrites) {
        const std::int64_t symbol = nearest + negated_if(mirrored, unfold(folded));
        require(symbol >= 0 && symbol < alphabet_, "a sample in a predict stream is out of range");
        symbols[t] = static_cast<std::uint32_t>(symbol);
      }
      *now = symbols[t];
      const float size = static_cast<float>(folded) + 0x1p-20f;
      fast += 0.25f * (size - fast);
      slow += 0.0625f * (size - slow);
    }
    fast_ = fast;
    slow_ = slow;
    std::copy(past_.begin() + count, past_.begin() + count + kMaxBlockOrder, past_.begin());
  }

 private:
  const Kernels& kernels_;
  const ErrorTables& tables_ = ErrorTables::shared();
  std::int64_t alphabet_;
  float fast_, slow_;  // Means of the folded errors.
  std::array<double, kMaxBlockOrder + kPiece> past_;
};

}  // namespace

template <typename Port>
void code_blocks(Port& port, const Kernels& kernels, std::int64_t alphabet, const References& references,
                 const BlockDesigner& design, Symbols& symbols) {
  const auto samples = static_cast<std::int64_t>(symbols.size());
  const std::int64_t blocks = (samples + kBlock - 1) / kBlock;
  const int taps = kReferenceTaps * static_cast<int>(references.size());
  FilterModels models;
  PieceCoder coder(kernels, alphabet, code_uniform(port, symbols[0], alphabet));
  for (std::int64_t index = 0; index < blocks; ++index) {
    std::int64_t first = index * samples / blocks;
    const std::int64_t last = (index + 1) * samples / blocks;
    BlockFilters block;
    if (Port::kWrites) block = design(first, last);
    code_filters(port, models, block, taps, last - first);
    std::vector<Weights> weights;
    for (const BlockFilter& filter : block.filters) weights.emplace_back(filter, taps);
    for (const int choice : block.choices) {
      const auto count = static_cast<int>(std::min(kPiece, last - first));
      double known[kPiece];
      predict_known(weights[choice], references, first, count, known);
      coder.code(port, weights[choice], known, &symbols[first], count);
      first += count;
    }
  }
}

template void code_blocks(WritePort&, const Kernels&, std::int64_t, const References&, const BlockDesigner&, Symbols&);
template void code_blocks(ReadPort&, const Kernels&, std::int64_t, const References&, const BlockDesigner&, Symbols&);

}  // namespace sigfold::predict
