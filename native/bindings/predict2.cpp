#include "bindings/python.hpp"
#include "predict/format/chunk.hpp"
#include "predict2/encoder/encoder.hpp"
#include "predict2/format/chunk.hpp"

namespace sigfold {
namespace {

py::bytes encode(const Array<std::int32_t>& block, bool thorough) {
  if (block.ndim() != 2 || !predict::fits(block.shape(0), block.shape(1))) {
    throw py::value_error("predict cannot take a block of this shape");
  }
  const std::int32_t* first = block.data();
  const auto channels = static_cast<int>(block.shape(0));
  const std::int64_t samples = block.shape(1);
  return to_python(without_gil([&] { return predict2::encode(first, channels, samples, thorough); }));
}

Array<std::int32_t> decode(const py::bytes& data, py::ssize_t channels, py::ssize_t samples) {
  require(predict::fits(channels, samples), "a predict chunk cannot have this shape");
  Array<std::int32_t> block({channels, samples});
  std::int32_t* first = block.mutable_data();
  const ByteView stream = view(data);
  without_gil([&] { predict2::decode(stream, first, static_cast<int>(channels), samples); });
  return block;
}

}  // namespace
}  // namespace sigfold

PYBIND11_MODULE(predict2, module) {
  sigfold::translate_errors();
  module.def("encode", sigfold::encode, py::arg("block"), py::kw_only(), py::arg("thorough"));
  module.def("decode", sigfold::decode);
}
