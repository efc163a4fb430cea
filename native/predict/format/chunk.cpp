#include "predict/format/chunk.hpp"

namespace sigfold::predict {
namespace {

void read_channel(Chunk& chunk, ByteView stream, int channel, std::int32_t* values) {
  RangeDecoder decoder(stream);
  ReadPort port{decoder};
  const auto form = static_cast<Form>(port.below(0, 3));
  Plan plan;
  if (form != Form::kRuns) {
    std::vector<std::int32_t> guide(form == Form::kGuided ? chunk.samples : 0);
    std::int32_t* first = guide.empty() ? values : guide.data();
    chunk.errors[channel] =
        read_sequence(port, code_sources(port, chunk, channel, {}, chunk.carried), first, chunk.samples);
    if (!guide.empty()) read_sequence(port, {chunk.kernels, {{first, nullptr}}, nullptr, plan}, values, chunk.samples);
    return;
  }
  Runs runs;
  code_run_counts(port, runs, chunk.samples);
  for (auto* sequence : {&runs.values, &runs.lengths}) {
    const auto count = static_cast<std::int64_t>(sequence->size());
    if (count) read_sequence(port, {chunk.kernels, {}, nullptr, plan}, sequence->data(), count);
  }
  expand_runs(runs, values, chunk.samples);
}

}  // namespace

void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples) {
  Chunk chunk{block, samples, std::vector<Errors>(channels)};
  std::size_t at = 0;
  for (int channel = 0; channel < channels; ++channel) {
    std::uint64_t size = 0;
    for (int shift = 0; channel + 1 < channels; shift += 7) {
      require(at < stream.size && shift < 35, "a predict stream ends within a length");
      size |= std::uint64_t{stream.data[at] & 0x7Fu} << shift;
      if (stream.data[at++] < 0x80) break;
    }
    if (channel + 1 == channels) size = stream.size - at;
    require(size <= stream.size - at, "a predict stream ends within a channel");
    read_channel(chunk, {stream.data + at, static_cast<std::size_t>(size)}, channel, block + channel * samples);
    at += static_cast<std::size_t>(size);
  }
}

}  // namespace sigfold::predict
