#include <pybind11/stl.h>

#include <algorithm>

#include "bindings/python.hpp"
#include "trellis/encoder/estimate.hpp"
#include "trellis/encoder/lines.hpp"
#include "trellis/encoder/training.hpp"
#include "trellis/format/beat_list.hpp"

namespace sigfold::trellis {
namespace {

using Samples = Array<std::int32_t>;

void check_argument(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// An empty array stands for none.
Known known_of(const Array<float>& base, const Array<float>& guide, BlockShape shape) {
  const auto first = [shape](const Array<float>& signal) {
    const auto size = static_cast<std::size_t>(signal.size());
    check_argument(size == 0 || size == shape.channels * shape.samples, "a base or a guide has another shape");
    return size ? signal.data() : nullptr;
  };
  return {first(base), first(guide)};
}

Samples empty_block(BlockShape shape) {
  shape.check();
  return Samples({static_cast<py::ssize_t>(shape.channels), static_cast<py::ssize_t>(shape.samples)});
}

// One stream, ready to be coded. It keeps its arrays alive.
class StreamEncoder {
 public:
  StreamEncoder(const Samples& samples, const Samples& hidden, const Array<float>& base, const Array<float>& guide,
                const Array<double>& allowed, int length, int taper, int machine, int bands, int window, int loose,
                bool thorough)
      : arrays_(py::make_tuple(samples, hidden, base, guide, allowed)),
        header_{{length, taper}, machine, bands, window},
        goal_{allowed.data(), loose, thorough} {
    check_argument(samples.ndim() == 2 && window >= 0, "samples must be channels by time");
    check_argument(hidden.ndim() == 2 && hidden.shape(1) == samples.shape(1), "hidden channels have another length");
    const auto hidden_channels = static_cast<int>(hidden.shape(0));
    const BlockShape shape{hidden_channels + static_cast<int>(samples.shape(0)),
                           static_cast<std::size_t>(samples.shape(1))};
    shape.check();
    const auto sound = [](double error) { return error >= 0 && error < 1e60; };
    check_argument(allowed.size() == static_cast<py::ssize_t>(shape.channels) * header_.windows(shape.samples) &&
                       std::all_of(allowed.data(), allowed.data() + allowed.size(), sound),
                   "there must be one error for each channel and window, finite and not negative");
    input_ = {shape, samples.data(), known_of(base, guide, shape), hidden_channels, hidden.data()};
  }

  py::tuple run() const {
    Samples decoded = empty_block({input_.shape.channels - input_.hidden_channels, input_.shape.samples});
    std::int32_t* const first = decoded.mutable_data();
    const Bytes stream = without_gil([&] { return encode(input_, header_, goal_, first); });
    return py::make_tuple(to_python(stream), decoded);
  }

  Array<float> trace(const Array<std::int16_t>& model) const {
    check_argument(model.size() == kModelNumbers, "the model has the wrong number of weights and costs");
    const auto rows = without_gil([&] { return trace_encoding(input_, header_, goal_, model.data()); });
    return Array<float>({static_cast<py::ssize_t>(rows.size()) / kTraceColumns, py::ssize_t{kTraceColumns}},
                        rows.data());
  }

 private:
  py::tuple arrays_;
  StreamHeader header_;
  ErrorGoal goal_;
  Input input_;
};

Samples decode_block(const py::bytes& data, std::size_t channels, std::size_t count, const Array<float>& base,
                     const Array<float>& guide) {
  const BlockShape shape{static_cast<int>(std::min<std::size_t>(channels, kMostChannels + 1)), count};
  Samples samples = empty_block(shape);
  std::int32_t* const first = samples.mutable_data();
  const Known known = known_of(base, guide, shape);
  const ByteView stream = view(data);
  without_gil([&] { decode(stream, shape, known, first); });
  return samples;
}

Array<float> mdct(const Array<float>& signal, int length, int taper) {
  check_argument(length > 0, "no such transform");
  const py::ssize_t rows = length, count = signal.size();
  Array<float> matrix({rows, (count + rows - 1) / rows});
  float* const to = matrix.mutable_data();
  without_gil([&] { transform({length, taper}, signal.data(), count, to); });
  return matrix;
}

Array<float> inverse_mdct(const Array<float>& matrix, int taper) {
  check_argument(matrix.ndim() == 2 && matrix.shape(0) <= kLongestLength, "a spectrum must be a matrix of segments");
  const Basis basis{static_cast<int>(matrix.shape(0)), taper};
  const py::ssize_t count = matrix.size();
  Array<float> signal(count);
  float* const to = signal.mutable_data();
  without_gil([&] { inverse_transform(basis, matrix.data(), to, count); });
  return signal;
}

RateEstimate estimate(const Array<float>& signal, int length, int taper) {
  const auto count = static_cast<std::size_t>(signal.size());
  return without_gil([&] { return RateEstimate({length, taper}, signal.data(), count); });
}

// For each line: its first row, the power around it, and its rows.
py::list lines_of(const Array<float>& signal, int length, int taper, float noise, int width) {
  check_argument(width >= 4 && width < length && noise > 0, "no such width or noise");
  const auto count = static_cast<std::size_t>(signal.size());
  py::list lines;
  for (const Line& line :
       without_gil([&] { return find_lines({length, taper}, signal.data(), count, noise, width); })) {
    const py::ssize_t rows = line.rows, columns = static_cast<py::ssize_t>(line.values.size()) / rows;
    lines.append(py::make_tuple(line.first_row, line.level, Array<float>({rows, columns}, line.values.data())));
  }
  return lines;
}

using Numbers = std::vector<std::int64_t>;
using TemplateTuple = std::tuple<std::int64_t, std::int64_t, std::int64_t, Numbers>;

py::bytes encode_beats(Numbers positions, Numbers classes, const std::vector<std::vector<TemplateTuple>>& templates,
                       std::size_t samples) {
  BeatList list{std::move(positions), std::move(classes), {}};
  for (const auto& of_class : templates) {
    auto& own = list.templates.emplace_back();
    for (const auto& [before, length, unit, weights] : of_class) own.push_back({before, length, unit, weights});
  }
  return to_python(without_gil([&] { return encode_beat_list(std::move(list), samples); }));
}

class DecodedBeatList {
 public:
  DecodedBeatList(const py::bytes& data, std::size_t samples) : samples_(samples) {
    const ByteView stream = view(data);
    list_ = without_gil([&] { return decode_beat_list(stream, samples); });
  }

  std::size_t template_samples() const { return list_.template_samples(); }

  Array<float> overlaid(const Samples& templates) const {
    const std::size_t length = template_samples();
    check_argument(templates.ndim() == 2 && static_cast<std::size_t>(templates.shape(1)) == length,
                   "the templates must be channels by template_samples");
    const py::ssize_t channels = templates.shape(0);
    Array<float> block({channels, static_cast<py::ssize_t>(samples_)});
    const std::int32_t* const from = templates.data();
    float* const to = block.mutable_data();
    without_gil([&] {
      for (py::ssize_t row = 0; row < channels; ++row)
        overlay(list_, from + row * length, to + row * samples_, samples_);
    });
    return block;
  }

 private:
  std::size_t samples_;
  BeatList list_;
};

py::dict model_layout() {
  using namespace py::literals;
  return py::dict("inputs"_a = kInputs, "hidden"_a = kHidden, "networks"_a = kMostGuides + 1,
                  "lowest_scale"_a = kLowestScale, "direct_scales"_a = kDirectScales, "scales"_a = kScales,
                  "all_scales"_a = kAllScales, "shapes"_a = kShapes, "symbols"_a = kSymbols);
}

}  // namespace
}  // namespace sigfold::trellis

PYBIND11_MODULE(trellis, module) {
  using namespace sigfold::trellis;
  using namespace py::literals;
  sigfold::translate_errors();
  py::class_<StreamEncoder>(module, "StreamEncoder")
      .def(py::init<const Samples&, const Samples&, const sigfold::Array<float>&, const sigfold::Array<float>&,
                    const sigfold::Array<double>&, int, int, int, int, int, int, bool>(),
           "samples"_a, py::kw_only(), "hidden"_a, "base"_a, "guide"_a, "allowed"_a, "length"_a, "taper"_a, "machine"_a,
           "bands"_a, "window"_a, "loose"_a, "thorough"_a)
      .def("encode", &StreamEncoder::run)
      .def("trace", &StreamEncoder::trace);
  module.def("decode", decode_block, "data"_a, "channels"_a, "samples"_a, py::kw_only(), "base"_a, "guide"_a);
  module.def("mdct", mdct);
  module.def("inverse_mdct", inverse_mdct);
  module.def("find_lines", lines_of, "signal"_a, "length"_a, "taper"_a, py::kw_only(), "noise"_a, "width"_a);
  py::class_<RateEstimate>(module, "RateEstimate")
      .def(py::init(&estimate))
      .def("error", &RateEstimate::error)
      .def("bits", &RateEstimate::bits)
      .def("step", &RateEstimate::step);
  module.def("encode_beat_list", encode_beats);
  py::class_<DecodedBeatList>(module, "BeatList")
      .def(py::init<const py::bytes&, std::size_t>())
      .def_property_readonly("template_samples", &DecodedBeatList::template_samples)
      .def("overlay", &DecodedBeatList::overlaid);
  module.def("model_layout", model_layout);
  module.def("trained_model", [] { return sigfold::Array<std::int16_t>(kModelNumbers, kTrained); });
}
