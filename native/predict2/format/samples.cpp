#include "predict2/format/samples.hpp"

#include <cstdlib>

#include "predict/format/runs.hpp"
#include "predict2/format/dispatch.hpp"
#include "predict2/format/plain_piece.hpp"

namespace sigfold::predict2 {
namespace {

using predict::wrap;

int slow_shift_at(std::int64_t start) { return std::min(4 + bit_length(start / kPiece), 7); }

}  // namespace

template <typename Port>
SampleCoder<Port>::SampleCoder(const Model& model, const Surroundings& surroundings, Symbol* symbols)
    : model_(model),
      surroundings_(surroundings),
      cells_(surroundings.cells),
      distribution_(Distribution::of(model.shape)),
      symbols_(symbols),
      costly_(cells_ || surroundings.beats || model.lms_length || std::is_same_v<Port, ObservingWriter>),
      scale_(model.first_octave),
      lms_{16 << model.lms_length, model.lms_rate},
      products_(kMaxOrder + model.filters[0].others.size()),
      windows_(surroundings.references.size()) {
  SIGFOLD_ASSERT(model.taps.size() == surroundings.references.size() + (surroundings.beats != nullptr));
  for (int feature = kFirstCostlyFeature; feature < kFloor; ++feature) costly_ |= model.scale_weights[feature] != 0;
  if (surroundings.beats) beats_.emplace(*surroundings.beats, surroundings.samples);
  for (const Filter& filter : model.filters) {
    const auto order = static_cast<int>(filter.own.size());
    Weights weights{{}, (order - kNear + 7) / 8 * 8};
    for (int k = 0; k < order; ++k) weights.own[kMaxOrder - 1 - k] = weights.newest_first[k] = filter.own[k].value();
    weights_.push_back(weights);
  }
}

template <typename Port>
void SampleCoder<Port>::code(Port& port, std::int64_t first, std::int64_t last) {
  for (int k = 0; k < kMaxOrder; ++k) {
    const std::int64_t t = first * kPiece - kMaxOrder + k;
    past_[k] = series(t < 0 ? wrap(model_.first) : symbols_[t]);
  }
#if SIGFOLD_HAS_AVX2
  if (use_avx2_and_bmi()) return code_pieces_avx2(port, first, last);
#endif
  code_pieces<PlainKernels>(port, first, last);
}

#if SIGFOLD_HAS_AVX2
template <typename Port>
SIGFOLD_AVX2_AND_BMI void SampleCoder<Port>::code_pieces_avx2(Port& port, std::int64_t first, std::int64_t last) {
  code_pieces<Avx2Kernels>(port, first, last);
}
#endif

template <typename Port>
template <typename Kernels>
void SampleCoder<Port>::code_pieces(Port& port, std::int64_t first, std::int64_t last) {
  for (std::int64_t piece = first; piece < last; ++piece) {
    const std::int64_t start = piece * kPiece;
    const auto count = static_cast<int>(std::min(kPiece, surroundings_.samples - start));
    const int choice = model_.choices[piece];
    if (beats_) beats_->predict_until(start + kPiece + kMaxAhead, scale_.slow);
    if (choice == static_cast<int>(model_.filters.size())) {
      if constexpr (!Port::kWrites)
        std::fill_n(symbols_ + start, count, start ? symbols_[start - 1] : wrap(model_.first));
      std::fill_n(past_.begin(), kMaxOrder, std::int32_t{past_[kMaxOrder - 1]});
      continue;
    }
    if (costly_) {
      code_piece<Kernels, true>(port, choice, start, count);
    } else {
      code_piece<Kernels, false>(port, choice, start, count);
    }
    std::copy_n(past_.begin() + kPiece, kMaxOrder, past_.begin());
  }
}

// The inputs that are known for the whole piece: those of other series, and to a writer the sequence's own too.
template <typename Port>
Product* SampleCoder<Port>::list_products(const Filter& filter, std::int64_t start) {
  Product* product = products_.data();
  const Weight* weight = filter.others.data();
  for (std::size_t index = 0; index < model_.taps.size(); ++index) {
    const auto [count, ahead] = model_.taps[index];
    const std::int64_t earliest = start + ahead - count + 1, samples = surroundings_.samples;
    const std::int32_t* values;
    if (index == surroundings_.references.size()) {
      values = beats_->steps() + earliest;
    } else if (earliest >= 0 && start + ahead + kPiece <= samples) {
      values = surroundings_.references[index] + earliest;
    } else {
      for (int i = 0; i < kWindow; ++i) {
        windows_[index][i] = surroundings_.references[index][std::clamp<std::int64_t>(earliest + i, 0, samples - 1)];
      }
      values = windows_[index].data();
    }
    for (int k = count - 1; k >= 0; --k, ++weight) {
      if (weight->mantissa) *product++ = {weight->value(), values + k};
    }
  }
  if constexpr (Port::kWrites) {
    for (std::size_t k = 0; k < filter.own.size(); ++k) *product++ = {filter.own[k].value(), &past_[kMaxOrder - 1 - k]};
  }
  return product;
}

// False, with nothing changed, where the piece is not one for the quick loops.
template <typename Port>
template <typename Kernels>
bool SampleCoder<Port>::code_plain_piece(Port& port, int choice, std::int64_t start, const std::uint32_t* sums) {
  const Filter& filter = model_.filters[choice];
  const PlainPiece piece{sums,         &past_[kMaxOrder], filter.shift, slow_shift_at(start), model_.scale_weights,
                         distribution_};
  if constexpr (Port::kWrites) {
    return piece.write(port, scale_);
  } else {
    const auto order = static_cast<int>(filter.own.size());
    if (!piece.read<Kernels>(port, scale_, weights_[choice].newest_first.data(), order)) return false;
    std::copy_n(piece.values, kPiece, symbols_ + start);
    return true;
  }
}

// Where `Costly` is false there are no cells, no beats, no adaptive filter and no costly features.
template <typename Port>
template <typename Kernels, bool Costly>
void SampleCoder<Port>::code_piece(Port& outer_port, int choice, std::int64_t start, int count) {
  const Filter& filter = model_.filters[choice];
  Symbol* const symbols = symbols_ + start;
  std::int32_t* const values = &past_[kMaxOrder];
  const Cells* const cells = cells_;
  const bool uneven = Costly && cells;
  if constexpr (Port::kWrites) {
    for (int i = 0; i < count; ++i) values[i] = uneven ? cells->centre(symbols[i]) : symbols[i];
  }
  std::uint32_t sums[kPiece];
  Kernels::accumulate(sums, filter.offset.value(), products_.data(), list_products(filter, start));
  if (!Costly && count == kPiece && code_plain_piece<Kernels>(outer_port, choice, start, sums)) return;

  const bool adapts = Costly && model_.lms_length, has_beats = Costly && beats_;
  if (adapts) lms_.rescale(cells ? 4 * scale_.medium : scale_.medium);
  Lms<Kernels> lms(lms_);
  // Local copies can stay in registers.
  Port port = outer_port;
  Scale scale = scale_;
  const ScaleWeights scale_weights = model_.scale_weights;
  const Distribution& distribution = distribution_;
  const std::uint32_t* const near = &weights_[choice].own[kMaxOrder - kNear];
  const int far = weights_[choice].far, shift = filter.shift;
  const int slow_shift = slow_shift_at(start);
  std::int32_t last = values[-1];
  std::int32_t last_step = wrap(std::int64_t{last} - values[-2]);
  std::int64_t sizes[kPiece];

  for (int i = 0; i < count; ++i) {
    std::uint32_t sum = sums[i];
    if constexpr (!Port::kWrites) {
      sum += Kernels::dot(near - far, values + i - kNear - far, far);
      for (int k = 0; k < kNear - 1; ++k) sum += near[k] * static_cast<std::uint32_t>(values[i - kNear + k]);
      sum += near[kNear - 1] * static_cast<std::uint32_t>(last);
    }
    // Predicted steps, in sixteenths.
    const std::int64_t stored = std::int64_t{wrap(sum)} * 16 >> shift;
    const std::int64_t predicted = adapts ? stored + lms.predict() : stored;

    const std::int64_t motion = std::abs(std::int64_t{last_step}) * (uneven ? 16 : 64);
    const std::int64_t beat_noise = has_beats ? beats_->noise(start + i) : 0;
    const int level = level_of(scale.expected<Costly>(scale_weights, motion, beat_noise));

    // The prediction leans up or down from the nearest code, by so many eighths.
    const auto fraction = static_cast<std::uint32_t>((predicted + 8) & 15);
    const std::uint32_t leans_up = fraction >> 3;
    const auto phase = static_cast<int>((fraction >> 1 ^ (leans_up - 1)) & 3);
    std::int32_t value;
    std::int64_t size;
    if (uneven) {
      const std::int64_t position = (16 * std::int64_t{last} + predicted) * 4;
      const std::uint32_t symbol = cells->code(port, distribution, Port::kWrites ? symbols[i] : 0, position, level);
      if constexpr (!Port::kWrites) symbols[i] = static_cast<std::int32_t>(symbol);
      value = cells->centre(symbol);
      size = std::min<std::int64_t>(2 * std::abs(64 * std::int64_t{value} - position), kLargestSize);
    } else {
      const auto nearest = static_cast<std::uint32_t>(last + ((predicted + 8) >> 4));
      const std::uint32_t wanted = Port::kWrites ? fold(negated_if(leans_up, values[i] - nearest)) : 0;
      const std::uint32_t folded = distribution.code_folded(port, wanted, level, phase);
      value = Port::kWrites ? values[i] : wrap(nearest + negated_if(leans_up, unfold(folded)));
      size = std::int64_t{folded} << 8;
    }
    if constexpr (!Port::kWrites) values[i] = value;
    if constexpr (std::is_same_v<Port, ObservingWriter>) {
      const auto features = scale.features(motion, beat_noise);
      std::copy(features.begin(), features.end(), port.observation->features.begin());
      port.observation->size = static_cast<float>(size);
      port.observation++->phase = phase;
    }

    last_step = wrap(std::int64_t{value} - last);
    last = value;
    scale.observe<Costly>(size, slow_shift);
    if (adapts) lms.learn(16 * std::int64_t{last_step} - stored, 16 * std::int64_t{last_step} - predicted);
    if (has_beats) sizes[i] = size;
  }

  outer_port = port;
  scale_ = scale;
  if (adapts) lms.finish();
  for (int i = 0; has_beats && i < count; ++i) {
    beats_->learn(start + i, wrap(std::int64_t{values[i]} - values[i - 1]), sizes[i]);
  }
  if constexpr (!Port::kWrites) {
    if (!uneven) std::copy_n(values, count, symbols);
  }
}

template class SampleCoder<RansReader>;
template class SampleCoder<RansWriter>;
template class SampleCoder<ObservingWriter>;

}  // namespace sigfold::predict2
