// What a fuzzer in this folder defines. driver.cpp runs it with seeded mutations under any compiler, or hands it to
// libFuzzer, which drives it by coverage.
#pragma once

#include "base/stream.hpp"

// Valid inputs, made by the real encoder, for the mutations to start from.
std::vector<sigfold::Bytes> fuzz_seeds();

// Decodes one input. It catches CorruptStream and nothing else.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);
