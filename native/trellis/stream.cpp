#include "trellis/stream.hpp"

#include <iterator>
#include <utility>

namespace sigfold::trellis {
namespace {

constexpr float kLargestSample = 0x1p30f;

// Not negative, below 2^31, and rarely needed: the bit length, then the bits.
template <typename Fields>
void sized(Fields& fields, int& value) {
  int length = bit_length(value);
  fields.raw(length, 5);
  fields.raw(value, length);
}

template <typename Fields>
void code_header(Fields& fields, Header& header) {
  int form = header.basis.taper == kNoTransform ? 0 : bit_length(header.basis.length) - 1;
  fields.raw(form, 4);
  if (form == 0) {
    header.basis.taper = kNoTransform;
    sized(fields, header.basis.length);
  } else {
    header.basis.length = 1 << form;
    fields.raw(header.basis.taper, 2);
  }
  fields.raw(header.machine, 2);
  for (int* optional : {&header.bands, &header.window}) {
    int present = *optional != 0;
    fields.raw(present, 1);
    if (present) sized(fields, *optional);
  }
}

}  // namespace

void Shape::check() const {
  if (channels < 1 || channels > kMostChannels || samples < 1 || samples > kMostSamples / channels) {
    throw CorruptStream("a trellis stream cannot have that many channels or samples");
  }
}

bool fits(const Header& header, Shape shape) {
  const bool plain = header.basis.taper == kNoTransform;
  // Columns come in eights, so a few tall ones would be mostly padding.
  const auto tallest = std::max<std::size_t>(shape.samples / (kLanes - 1), kLongestLength);
  if (!header.basis.valid() || static_cast<std::size_t>(header.basis.length) > tallest) return false;
  return header.machine >= 0 && header.machine < static_cast<int>(std::size(kMachines)) && header.bands >= 0 &&
         header.bands <= (plain ? 0 : kMostBands) && static_cast<std::size_t>(header.window) <= shape.samples;
}

void write_header(RangeEncoder& out, Header header) {
  FieldWriter fields{out};
  code_header(fields, header);
}

Header read_header(RangeDecoder& in, Shape shape) {
  FieldReader fields{in};
  Header header;
  code_header(fields, header);
  if (!fits(header, shape)) throw CorruptStream("the header of a trellis stream is not valid");
  return header;
}

ChannelState::ChannelState(const Header& header, Shape shape)
    : header_(header),
      shape_(shape),
      mdct_(header.basis, shape.samples),
      references_(mdct_.grid(), header.bands),
      steps_({1, mdct_.grid().columns}) {}

template <typename Fields>
void ChannelState::code(Fields& fields, ChannelHeader& channel) {
  if (references_.size()) prediction_fields_.code(fields, channel.prediction, references_);
  fields.raw(channel.rows, bit_length(header_.basis.length));
  if (channel.rows > header_.basis.length) throw CorruptStream("a trellis stream has more rows than its transform");
  if (channel.rows == 0) return;
  fields.raw(channel.level, 4);
  channel.codes.resize(header_.windows(shape_.samples));
  for (int& step : channel.codes) {
    if (last_code_ < 0) {
      fields.raw(step, 12);
      if (step > kLargestCode) throw CorruptStream("a step of a trellis stream is too large");
    } else {
      near(fields, &step == &channel.codes[0] ? first_codes_ : later_codes_, step, last_code_, 0, kLargestCode, 5);
    }
    last_code_ = step;
  }
}

void ChannelState::write(RangeEncoder& out, ChannelHeader channel) {
  FieldWriter fields{out};
  code(fields, channel);
}

ChannelHeader ChannelState::read(RangeDecoder& in) {
  FieldReader fields{in};
  ChannelHeader channel;
  code(fields, channel);
  return channel;
}

void ChannelState::begin(const Prediction& prediction, Known known) {
  base_ = known.base;
  predicted_ = references_.size() ? references_.predict(prediction) : Plane();
  foreseen_ = Plane();
  if (known.guide) {
    std::copy_n(known.guide, shape_.samples, mdct_.signal());
    foreseen_ = mdct_.forward();
    std::copy_n(known.guide, shape_.samples, mdct_.signal());
    const Plane sines = mdct_.quadrature();
    vectorised([&] {
      // Close to the root of the sum of squares, which does not waver with the phase.
      for (std::size_t i = 0; i < sines.size(); ++i) {
        const Floats a = abs(foreseen_[i]), b = abs(sines[i]);
        foreseen_[i] = max(a, b) * 0.625f + min(a, b) * 0.25f;
      }
    });
  }
  if (predicted_.empty()) return;
  if (!known.guide) foreseen_ = Plane(mdct_.grid());
  vectorised([&] {
    for (std::size_t i = 0; i < foreseen_.size(); ++i) foreseen_[i] = foreseen_[i] + abs(predicted_[i]);
  });
}

void ChannelState::set_steps(const std::vector<int>& codes) {
  const Grid grid = mdct_.grid();
  std::fill_n(steps_.row(0), grid.run(), all(codes.size() == 1 ? step_of(codes[0]) : 1.f));
  if (codes.size() <= 1) return;
  // A column takes the finest step of the windows that it overlaps. Its outermost eighths weigh too little to count.
  const std::int64_t length = grid.rows, last = static_cast<std::int64_t>(shape_.samples) - 1;
  int code = -1;
  float step = 0;
  for (int column = 0; column < grid.columns; ++column) {
    const auto from = std::max<std::int64_t>(column * length - length * 3 / 8, 0) / header_.window;
    const auto to = std::min((column + 1) * length - 1 + length * 3 / 8, last) / header_.window;
    const int finest = *std::min_element(codes.begin() + from, codes.begin() + to + 1);
    if (finest != code) step = step_of(code = finest);
    steps_.set(0, column, step);
  }
}

Outline ChannelState::outline(int rows, int level) {
  Outline result{rows, level, {}};
  if (foreseen_.empty()) return result;
  const Grid grid = mdct_.grid();
  if (guide_.empty()) guide_ = Plane(grid);
  vectorised([&] {
    const int run = grid.run();
    for (int row = 0; row < std::min(rows + 2, grid.rows); ++row) {
      for (int at = 0; at < run; ++at) guide_.row(row)[at] = foreseen_.row(row)[at] / steps_[at] * 0.25f;
    }
  });
  result.guides.push_back(&guide_);
  if (!siblings_.empty()) result.guides.push_back(&siblings_);
  return result;
}

void ChannelState::reconstruct(const Plane& points, std::int32_t* samples) {
  const Grid grid = mdct_.grid();
  if (spectrum_.empty()) spectrum_ = Plane(grid);
  vectorised([&] {
    const int run = grid.run();
    const bool predicted = !predicted_.empty();
    for (int row = 0; row < grid.rows; ++row) {
      const Floats *const from = points.row(row), *const known = predicted ? predicted_.row(row) : nullptr;
      Floats* const to = spectrum_.row(row);
      for (int at = 0; at < run; ++at) {
        const Floats value = clamp(from[at] * steps_[at], -0x1p32f, 0x1p32f);
        to[at] = predicted ? value + known[at] : value;
      }
    }
  });
  mdct_.inverse(spectrum_);
  vectorised([&] {
    const float *const signal = mdct_.signal(), *const base = base_;
    const auto round = [](const Floats& value, std::int32_t* to) {
      const Ints rounded = to_ints(clamp(value, -kLargestSample, kLargestSample) + with_sign(all(0.5f), value));
      std::memcpy(to, &rounded, sizeof rounded);
    };
    const std::size_t rest = shape_.samples % kLanes, whole = shape_.samples - rest;
    for (std::size_t i = 0; i < whole; i += kLanes) {
      round(load<Floats>(signal + i) + (base ? load<Floats>(base + i) : all(0.f)), samples + i);
    }
    float last_base[kLanes] = {};
    std::int32_t last[kLanes];
    if (base) std::copy_n(base + whole, rest, last_base);
    round(load<Floats>(signal + whole) + load<Floats>(last_base), last);
    std::copy_n(last, rest, samples + whole);
  });
}

void ChannelState::finish(const Plane& points) {
  if (header_.bands == 0 || ++channel_ == shape_.channels) return;
  references_.add(std::exchange(spectrum_, Plane()));
  references_.add(mdct_.quadrature());
  if (siblings_.empty()) siblings_ = Plane(mdct_.grid());
  const float rate = std::max(1.f / static_cast<float>(channel_), 0.25f);
  vectorised([&] {
    for (std::size_t i = 0; i < points.size(); ++i)
      siblings_[i] = siblings_[i] + (abs(points[i]) - siblings_[i]) * rate;
  });
}

void decode(ByteView stream, Shape shape, Known known, std::int32_t* samples) {
  shape.check();
  RangeDecoder in(stream);
  const Header header = read_header(in, shape);
  ChannelState state(header, shape);
  PointCoder coder(Model::trained(), header.machine);
  for (int index = 0; index < shape.channels; ++index) {
    const ChannelHeader channel = state.read(in);
    state.begin(channel.prediction, known.from(index * shape.samples));
    state.set_steps(channel.codes);
    const Plane points = coder.decode(in, state.mdct().grid(), state.outline(channel.rows, channel.level));
    state.reconstruct(points, samples + index * shape.samples);
    state.finish(points);
  }
}

}  // namespace sigfold::trellis
