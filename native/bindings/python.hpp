// What every module needs to pass arrays, bytes and errors between Python and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <string_view>

#include "base/simd.hpp"
#include "base/stream.hpp"

namespace py = pybind11;

namespace sigfold {

// Taken without a copy when it is contiguous and of type T. No unsafe cast is ever made.
template <typename T>
using Array = py::array_t<T, py::array::c_style>;

inline ByteView view(const py::bytes& data) {
  const std::string_view text = data;
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline py::bytes to_python(const Bytes& data) { return {reinterpret_cast<const char*>(data.data()), data.size()}; }

// Runs `work`, which must touch no Python object, while other threads go on.
template <typename Work>
auto without_gil(Work work) {
  read_simd_switch();
  py::gil_scoped_release released;
  return work();
}

// Call once in each module.
inline void translate_errors() {
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const CorruptStream& error) {
      py::set_error(py::module_::import("sigfold.errors").attr("CorruptArchiveError"), error.what());
    }
  });
}

}  // namespace sigfold
