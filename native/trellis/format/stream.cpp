#include "trellis/format/stream.hpp"

#include <iterator>
#include <utility>

namespace sigfold::trellis {
namespace {

constexpr float kLargestSample = 0x1p30f;

template <typename Port>
void code_raw(Port& port, int& value, int bits) {
  value = static_cast<int>(port.raw(value, bits));
}

// Not negative, below 2^31, and rarely needed: the bit length, then the bits.
template <typename Port>
void code_sized(Port& port, int& value) {
  int length = bit_length(value);
  code_raw(port, length, 5);
  code_raw(port, value, length);
}

template <typename Port>
void code_header(Port& port, StreamHeader& header) {
  int form = header.basis.taper == kNoTransform ? 0 : bit_length(header.basis.length) - 1;
  code_raw(port, form, 4);
  if (form == 0) {
    header.basis.taper = kNoTransform;
    code_sized(port, header.basis.length);
  } else {
    header.basis.length = 1 << form;
    code_raw(port, header.basis.taper, 2);
  }
  code_raw(port, header.machine, 2);
  for (int* optional : {&header.bands, &header.window}) {
    int present = *optional != 0;
    code_raw(port, present, 1);
    if (present) code_sized(port, *optional);
  }
}

}  // namespace

void BlockShape::check() const {
  if (channels < 1 || channels > kMostChannels || samples < 1 || samples > kMostSamples / channels) {
    throw CorruptStream("a trellis stream cannot have that many channels or samples");
  }
}

bool fits(const StreamHeader& header, BlockShape shape) {
  const bool plain = header.basis.taper == kNoTransform;
  // Columns come in eights, so a few tall ones would be mostly padding.
  const auto tallest = std::max<std::size_t>(shape.samples / (kLanes - 1), kLongestLength);
  if (!header.basis.valid() || static_cast<std::size_t>(header.basis.length) > tallest) return false;
  return header.machine >= 0 && header.machine < static_cast<int>(std::size(kMachines)) && header.bands >= 0 &&
         header.bands <= (plain ? 0 : kMostBands) && static_cast<std::size_t>(header.window) <= shape.samples;
}

void write_header(RangeEncoder& out, StreamHeader header) {
  WritePort port{out};
  code_header(port, header);
}

StreamHeader read_header(RangeDecoder& in, BlockShape shape) {
  ReadPort port{in};
  StreamHeader header;
  code_header(port, header);
  if (!fits(header, shape)) throw CorruptStream("the header of a trellis stream is not valid");
  return header;
}

ChannelState::ChannelState(const StreamHeader& header, BlockShape shape)
    : header_(header),
      shape_(shape),
      mdct_(header.basis, shape.samples),
      references_(mdct_.grid(), header.bands),
      steps_({1, mdct_.grid().columns}) {}

template <typename Port>
void ChannelState::code(Port& port, ChannelHeader& channel) {
  if (references_.size()) prediction_fields_.code(port, channel.prediction, references_);
  code_raw(port, channel.rows, bit_length(header_.basis.length));
  if (channel.rows > header_.basis.length) throw CorruptStream("a trellis stream has more rows than its transform");
  if (channel.rows == 0) return;
  code_raw(port, channel.level, 4);
  channel.codes.resize(header_.windows(shape_.samples));
  for (int& step : channel.codes) {
    if (last_code_ < 0) {
      code_raw(port, step, 12);
      if (step > kLargestCode) throw CorruptStream("a step of a trellis stream is too large");
    } else {
      AdaptiveInteger& model = &step == &channel.codes[0] ? first_codes_ : later_codes_;
      step = code_near(port, model, step, last_code_, 0, kLargestCode, 5);
    }
    last_code_ = step;
  }
}

void ChannelState::write(RangeEncoder& out, ChannelHeader channel) {
  WritePort port{out};
  code(port, channel);
}

ChannelHeader ChannelState::read(RangeDecoder& in) {
  ReadPort port{in};
  ChannelHeader channel;
  code(port, channel);
  return channel;
}

void ChannelState::begin(const Prediction& prediction, Known known) {
  base_ = known.base;
  predicted_ = references_.size() ? references_.predict(prediction) : Plane();
  expected_ = Plane();
  if (known.guide) {
    std::copy_n(known.guide, shape_.samples, mdct_.signal());
    expected_ = mdct_.forward();
    std::copy_n(known.guide, shape_.samples, mdct_.signal());
    const Plane sines = mdct_.quadrature();
    vectorised([&] {
      // Close to the root of the sum of squares, which does not waver with the phase.
      for (std::size_t i = 0; i < sines.size(); ++i) {
        const Floats a = abs(expected_[i]), b = abs(sines[i]);
        expected_[i] = max(a, b) * 0.625f + min(a, b) * 0.25f;
      }
    });
  }
  if (predicted_.empty()) return;
  if (!known.guide) expected_ = Plane(mdct_.grid());
  vectorised([&] {
    for (std::size_t i = 0; i < expected_.size(); ++i) expected_[i] = expected_[i] + abs(predicted_[i]);
  });
}

void ChannelState::set_steps(const std::vector<int>& codes) {
  const PlaneShape grid = mdct_.grid();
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
    if (finest != code) step = step_of(finest);
    code = finest;
    steps_.set(0, column, step);
  }
}

PlanePrior ChannelState::prior(int rows, int level) {
  PlanePrior result{rows, level, {}};
  if (expected_.empty()) return result;
  const PlaneShape grid = mdct_.grid();
  if (guide_.empty()) guide_ = Plane(grid);
  vectorised([&] {
    const int run = grid.run();
    for (int row = 0; row < std::min(rows + 2, grid.rows); ++row) {
      for (int at = 0; at < run; ++at) guide_.row(row)[at] = expected_.row(row)[at] / steps_[at] * 0.25f;
    }
  });
  result.guides.push_back(&guide_);
  if (!earlier_points_.empty()) result.guides.push_back(&earlier_points_);
  return result;
}

void ChannelState::reconstruct(const Plane& points, std::int32_t* samples) {
  const PlaneShape grid = mdct_.grid();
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
      store(to_ints(clamp(value, -kLargestSample, kLargestSample) + with_sign(all(0.5f), value)), to);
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
  if (earlier_points_.empty()) earlier_points_ = Plane(mdct_.grid());
  const float rate = std::max(1.f / static_cast<float>(channel_), 0.25f);
  vectorised([&] {
    for (std::size_t i = 0; i < points.size(); ++i)
      earlier_points_[i] = earlier_points_[i] + (abs(points[i]) - earlier_points_[i]) * rate;
  });
}

void decode(ByteView stream, BlockShape shape, Known known, std::int32_t* samples) {
  shape.check();
  RangeDecoder in(stream);
  const StreamHeader header = read_header(in, shape);
  ChannelState state(header, shape);
  PointCoder coder(Model::trained(), header.machine);
  for (int index = 0; index < shape.channels; ++index) {
    const ChannelHeader channel = state.read(in);
    state.begin(channel.prediction, known.from(index * shape.samples));
    state.set_steps(channel.codes);
    const Plane points = coder.decode(in, state.mdct().grid(), state.prior(channel.rows, channel.level));
    state.reconstruct(points, samples + index * shape.samples);
    state.finish(points);
  }
}

}  // namespace sigfold::trellis
