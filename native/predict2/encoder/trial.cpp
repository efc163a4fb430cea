#include "predict2/encoder/trial.hpp"

#include "predict/encoder/histogram.hpp"
#include "predict2/encoder/scale_fit.hpp"

namespace sigfold::predict2 {
namespace {

// What the template will predict, which does not depend on the model.
std::vector<std::int32_t> template_steps(const Beats& beats, const std::int32_t* series, std::int64_t samples) {
  BeatTemplate beat_template(beats, samples);
  for (std::int64_t start = 0; start < samples; start += kPiece) {
    beat_template.predict_until(start + kPiece + kMaxAhead, 0);
    for (std::int64_t t = std::max<std::int64_t>(start, 1); t < std::min(start + kPiece, samples); ++t) {
      beat_template.learn(t, predict::wrap(std::int64_t{series[t]} - series[t - 1]), 0);
    }
  }
  return {beat_template.steps(), beat_template.steps() + samples};
}

}  // namespace

Mapped::Mapped(const std::int32_t* values, std::int64_t count, Mapping how, Alphabet codes)
    : samples(count), mapping(how), alphabet(std::move(codes)), values_(values) {
  if (mapping == Mapping::kValues) return;
  const predict::Symbols ranks = predict::to_symbols(alphabet, values, samples);
  ranks_.assign(ranks.begin(), ranks.end());
  if (mapping != Mapping::kCells) return;
  cells.emplace(alphabet);
  centres_.resize(samples);
  for (std::int64_t t = 0; t < samples; ++t) centres_[t] = cells->centre(ranks[t]);
}

Trial::Trial(std::shared_ptr<const Mapped> mapped, const std::vector<Reference>& references, const Beats* beats,
             Taps beat_taps, const IntervalBuffer& buffer)
    : mapped_(std::move(mapped)),
      surroundings_{mapped_->samples, {}, beats, mapped_->cells ? &*mapped_->cells : nullptr},
      regression_{mapped_->series(), mapped_->symbols(), mapped_->samples, {}, {}, mapped_->cells ? 4.f : 1.f},
      sequence_{mapped_->mapping, mapped_->alphabet, {}, beats != nullptr, {}, {}},
      intervals_(buffer.first()) {
  for (const Reference& reference : references) {
    if (reference.channel >= 0) sequence_.references.push_back(reference.channel);
    surroundings_.references.push_back(reference.values);
    regression_.others.push_back(reference.values);
    regression_.taps.push_back(reference.taps);
  }
  if (beats) {
    beat_steps_ =
        std::make_shared<std::vector<std::int32_t>>(template_steps(*beats, mapped_->series(), mapped_->samples));
    regression_.others.push_back(beat_steps_->data());
    regression_.taps.push_back(beat_taps);
  }
  set_usual_scale(model());
  model().first = mapped_->symbols()[0];
}

void Trial::design(const BankSettings& settings, const Trial* earlier) {
  if (earlier) {
    const EarlierFit fit{earlier->regression_, earlier->sequence_.model};
    design_filters(model(), regression_, settings, &fit);
  } else {
    design_filters(model(), regression_, settings, nullptr);
  }
  // The first errors are larger than the later ones, since the filter has no past yet.
  const PieceErrors errors = regression_.errors(model().filters[0], 0);
  float size = 0;
  for (const float error : errors) size += error * (2 * 256.f / kPiece);
  for (std::int64_t t = 1; t < std::min<std::int64_t>(mapped_->samples, 9); ++t) {
    const float step = static_cast<float>(regression_.series[t]) - static_cast<float>(regression_.series[t - 1]);
    size += std::abs(step) * (16 / regression_.unit);
  }
  model().first_octave = bit_length(static_cast<std::uint64_t>(std::min(size * 0.7f, 2e11f)));
}

// A beat template needs every sample, so a probe with one is a single stretch from the start.
std::vector<Trial::Stretch> Trial::stretches(std::int64_t probe) const {
  constexpr std::int64_t kStretches = 4;
  const std::int64_t pieces = regression_.pieces(), length = probe / kPiece / kStretches + 1;
  if (surroundings_.beats || 3 * length * kStretches > 2 * pieces) return {{0, pieces}};
  std::vector<Stretch> found;
  for (std::int64_t i = 0; i < kStretches; ++i) {
    const std::int64_t first = (2 * i + 1) * pieces / (2 * kStretches) - length / 2;
    found.push_back({first, first + length});
  }
  return found;
}

double Trial::estimate(std::int64_t probe) const {
  SampleCoder<RansWriter> coder(sequence_.model, surroundings_, mapped_->symbols());
  double bits = 0, pieces = 0;
  for (const auto [first, last] : stretches(probe)) {
    for (std::int64_t piece = first; piece < last; piece += 16) {
      RansWriter port{intervals_};
      coder.code(port, piece, std::min(piece + 16, last));
      bits += bits_of(intervals_, port.next);
    }
    pieces += static_cast<double>(last - first);
  }
  return bits * static_cast<double>(regression_.pieces()) / pieces;
}

std::vector<Observation> Trial::observe(std::int64_t probe, std::int64_t count) const {
  SampleCoder<ObservingWriter> coder(sequence_.model, surroundings_, mapped_->symbols());
  const std::vector<Stretch> all = stretches(probe);
  // An odd stride sees both of two converters that take turns.
  const std::int64_t stride = static_cast<std::int64_t>(all.size()) * (all[0].last - all[0].first) * kPiece / count | 1;
  std::vector<Observation> kept;
  std::vector<Observation> seen(16 * kPiece);
  std::int64_t next = 0;
  for (const auto [first, last] : all) {
    for (std::int64_t piece = first; piece < last; piece += 16) {
      ObservingWriter port{{intervals_}, seen.data()};
      coder.code(port, piece, std::min(piece + 16, last));
      // After a jump, the means still tell of another place.
      if (piece == first && first > 0) next += kPiece;
      for (; next < port.observation - seen.data(); next += stride) kept.push_back(seen[next]);
      next -= port.observation - seen.data();
    }
  }
  return kept;
}

std::vector<Bytes> Trial::write() const {
  const std::int64_t samples = mapped_->samples;
  std::optional<SampleCoder<RansWriter>> coder;
  if (mapped_->mapping != Mapping::kUniform) coder.emplace(sequence_.model, surroundings_, mapped_->symbols());
  const auto collect = [&](std::int64_t first, Interval* to) {
    RansWriter port{to};
    const std::int64_t last = std::min(first + kSegment, samples);
    if (coder && first < last) coder->code(port, first / kPiece, (last + kPiece - 1) / kPiece);
    for (std::int64_t t = first; !coder && t < last; ++t) {
      code_raw_symbol(port, mapped_->symbols()[t], mapped_->alphabet.size());
    }
    return port.next;
  };
  std::vector<Bytes> streams;
  for (std::int64_t first = 0; first < samples; first += kStreamsAtOnce * kSegment) {
    Interval* end = intervals_;
    Edges edges{end};
    for (int i = 0; i < kStreamsAtOnce; ++i) edges[i + 1] = end = collect(first + i * kSegment, end);
    Streams encoded = encode_intervals(edges);
    for (int i = 0; i < kStreamsAtOnce && first + i * kSegment < samples; ++i) streams.push_back(std::move(encoded[i]));
  }
  return streams;
}

}  // namespace sigfold::predict2
