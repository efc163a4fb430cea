#include <algorithm>

#include "bindings/python.hpp"
#include "trellis/codec.hpp"

namespace sigfold::trellis {
namespace {

using Samples = Array<std::int32_t>;

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// An empty array stands for none.
Known known_of(const Array<float>& base, const Array<float>& guide, Shape shape) {
  const auto first = [shape](const Array<float>& signal) {
    const auto size = static_cast<std::size_t>(signal.size());
    require(size == 0 || size == shape.channels * shape.samples, "a base or a guide has another shape");
    return size ? signal.data() : nullptr;
  };
  return {first(base), first(guide)};
}

Samples empty_block(Shape shape) {
  shape.check();
  return Samples({static_cast<py::ssize_t>(shape.channels), static_cast<py::ssize_t>(shape.samples)});
}

py::tuple encode_block(const Samples& samples, const Array<float>& base, const Array<float>& guide,
                       const Array<double>& allowed, int length, int taper, int machine, int bands, int window,
                       int loose, bool thorough, const Array<std::int16_t>& model) {
  require(samples.ndim() == 2 && window >= 0, "samples must be channels by time");
  const Shape shape{static_cast<int>(samples.shape(0)), static_cast<std::size_t>(samples.shape(1))};
  const Header header{{length, taper}, machine, bands, window};
  Samples decoded = empty_block(shape);
  const double* const errors = allowed.data();
  require(allowed.size() == static_cast<py::ssize_t>(shape.channels) * header.windows(shape.samples) &&
              std::all_of(errors, errors + allowed.size(), [](double error) { return error >= 0 && error < 1e60; }),
          "there must be one error for each channel and window, finite and not negative");
  const Input input{shape, samples.data(), known_of(base, guide, shape)};
  Training training{{model.data(), model.data() + model.size()}, {}};
  std::int32_t* const first = decoded.mutable_data();
  const Bytes stream = without_gil([&] {
    return encode(input, header, {errors, loose, thorough}, first, training.numbers.empty() ? nullptr : &training);
  });
  return py::make_tuple(to_python(stream), decoded, Array<float>(training.trace.size(), training.trace.data()));
}

Samples decode_block(const py::bytes& data, std::size_t channels, std::size_t count, const Array<float>& base,
                     const Array<float>& guide) {
  const Shape shape{static_cast<int>(std::min<std::size_t>(channels, kMostChannels + 1)), count};
  Samples samples = empty_block(shape);
  std::int32_t* const first = samples.mutable_data();
  const Known known = known_of(base, guide, shape);
  const ByteView stream = view(data);
  without_gil([&] { decode(stream, shape, known, first); });
  return samples;
}

Array<float> mdct(const Array<float>& signal, int length, int taper) {
  require(length > 0, "no such transform");
  const py::ssize_t rows = length, count = signal.size();
  Array<float> matrix({rows, (count + rows - 1) / rows});
  float* const to = matrix.mutable_data();
  without_gil([&] { transform({length, taper}, signal.data(), count, to); });
  return matrix;
}

Array<float> inverse_mdct(const Array<float>& matrix, int taper) {
  require(matrix.ndim() == 2 && matrix.shape(0) <= kLongestLength, "a spectrum must be a matrix of segments");
  const Basis basis{static_cast<int>(matrix.shape(0)), taper};
  const py::ssize_t count = matrix.size();
  Array<float> signal(count);
  float* const to = signal.mutable_data();
  without_gil([&] { transform_back(basis, matrix.data(), to, count); });
  return signal;
}

Forecast forecast(const Array<float>& signal, int length, int taper) {
  const auto count = static_cast<std::size_t>(signal.size());
  return without_gil([&] { return Forecast({length, taper}, signal.data(), count); });
}

}  // namespace
}  // namespace sigfold::trellis

PYBIND11_MODULE(trellis, module) {
  using namespace sigfold::trellis;
  sigfold::translate_errors();
  module.def("encode", encode_block);
  module.def("decode", decode_block);
  module.def("mdct", mdct);
  module.def("inverse_mdct", inverse_mdct);
  py::class_<Forecast>(module, "Forecast")
      .def(py::init(&forecast))
      .def("error", &Forecast::error)
      .def("bits", &Forecast::bits)
      .def("step", &Forecast::step);
}
