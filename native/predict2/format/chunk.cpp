#include "predict2/format/chunk.hpp"

#include <memory>

#include "predict2/format/samples.hpp"

namespace sigfold::predict2 {

template <typename Port>
void SideInformation::code_sequence(Port& port, Sequence& sequence, std::int64_t samples, int earlier, bool guided) {
  sequence.mapping = static_cast<Mapping>(code_count(port, mappings, static_cast<int>(sequence.mapping), 3));
  if (sequence.mapping != Mapping::kValues) predict::code_alphabet(port, sequence.alphabet, samples);
  if (sequence.mapping != Mapping::kUniform) {
    const auto count = static_cast<std::int64_t>(sequence.references.size());
    if (earlier) sequence.references.resize(code_count(port, reference_counts, count, kMaxReferences, 2));
    for (int& other : sequence.references) {
      other = earlier - 1 - static_cast<int>(code_count(port, distances, earlier - 1 - other, earlier - 1, 2));
    }
    sequence.has_beats = port.flag(beats, sequence.has_beats);
    sequence.model.taps.resize(sequence.references.size() + guided + sequence.has_beats);
    code_model(port, codes, sequence.model, samples);
  }
  sequence.stream_sizes.resize((samples + kSegment - 1) / kSegment);
  int last = 0;
  for (std::int64_t& size : sequence.stream_sizes) {
    size = last = code_near(port, stream_sizes[last > 0], static_cast<int>(size), last, 0, 16 * kSegment, 11);
  }
}

template <typename Port>
void SideInformation::code_channel(Port& port, Channel& channel, int index, std::int64_t samples) {
  channel.form = static_cast<Form>(code_count(port, forms, static_cast<int>(channel.form), 2));
  if (channel.form == Form::kRuns) {
    channel.lag = code_count(port, run_counts, channel.lag, samples);
    channel.runs = 1 + code_count(port, run_counts, channel.runs - 1, samples - 1);
    channel.sequences.resize(channel.runs > 1 ? 2 : 1);
    code_sequence(port, channel.sequences[0], channel.runs, 0, false);
    if (channel.runs > 1) code_sequence(port, channel.sequences[1], channel.runs - 1, 0, false);
    return;
  }
  channel.has_new_beats = port.flag(new_beats, channel.has_new_beats);
  if (channel.has_new_beats) predict::code_beats(port, channel.new_beats, samples);
  channel.sequences.resize(channel.form == Form::kGuided ? 2 : 1);
  code_sequence(port, channel.sequences[0], samples, index, false);
  if (channel.form == Form::kGuided) code_sequence(port, channel.sequences[1], samples, 0, true);
}

template void SideInformation::code_sequence(WritePort&, Sequence&, std::int64_t, int, bool);
template void SideInformation::code_channel(WritePort&, Channel&, int, std::int64_t);

namespace {

constexpr char kOutOfRange[] = "a sample in a predict stream is out of range";

// The first bytes of `rest`, which then loses them.
ByteView take(ByteView& rest, std::uint64_t size) {
  require(size <= rest.size, "a predict stream ends too soon");
  const ByteView taken(rest.data, static_cast<std::size_t>(size));
  rest = {rest.data + taken.size, rest.size - taken.size};
  return taken;
}

void read_sequence(const Sequence& sequence, ByteView& rest, Surroundings surroundings, std::int32_t* values) {
  const std::int64_t samples = surroundings.samples;
  const Alphabet& alphabet = sequence.alphabet;
  std::optional<Cells> cells;
  if (sequence.mapping == Mapping::kCells) {
    require(sequence.model.first >= 0 && sequence.model.first < alphabet.size(), kOutOfRange);
    surroundings.cells = &cells.emplace(alphabet);
  }
  if (!sequence.has_beats) surroundings.beats = nullptr;
  std::optional<SampleCoder<RansReader>> coder;
  if (sequence.mapping != Mapping::kUniform) coder.emplace(sequence.model, surroundings, values);
  for (std::int64_t first = 0; first < samples; first += kSegment) {
    const std::int64_t last = std::min(first + kSegment, samples);
    const RansWords words(take(rest, sequence.stream_sizes[first / kSegment]));
    RansReader port(words);
    if (coder) {
      coder->code(port, first / kPiece, (last + kPiece - 1) / kPiece);
    } else {
      for (std::int64_t t = first; t < last; ++t) values[t] = predict::wrap(code_raw_symbol(port, 0, alphabet.size()));
    }
    require(port.finished(), "a segment of a predict stream does not end with its samples");
  }
  if (sequence.mapping == Mapping::kValues) return;
  for (std::int64_t t = 0; t < samples; ++t) {
    const auto symbol = static_cast<std::uint32_t>(values[t]);
    require(symbol < alphabet.size(), kOutOfRange);
    values[t] = alphabet.value(symbol);
  }
}

void read_runs(const Channel& channel, ByteView& rest, std::int32_t* values, std::int64_t samples) {
  for (const Sequence& sequence : channel.sequences) require(!sequence.has_beats, "runs cannot have beats");
  predict::Runs runs{channel.lag, std::vector<std::int32_t>(channel.runs), std::vector<std::int32_t>(channel.runs - 1)};
  read_sequence(channel.sequences[0], rest, {channel.runs, {}}, runs.values.data());
  if (channel.runs > 1) read_sequence(channel.sequences[1], rest, {channel.runs - 1, {}}, runs.lengths.data());
  predict::expand_runs(runs, values, samples);
}

}  // namespace

void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples) {
  std::uint64_t side_size = 0;
  for (int shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
    require(shift < 35, "a length in a predict stream is too long");
    byte = *take(stream, 1).data;
    side_size |= static_cast<std::uint64_t>(byte & 0x7F) << shift;
  }
  RangeDecoder decoder(take(stream, side_size));
  ReadPort port{decoder};
  const auto side = std::make_unique<SideInformation>();
  Beats beats;
  for (int index = 0; index < channels; ++index) {
    std::int32_t* values = block + index * samples;
    Channel channel;
    side->code_channel(port, channel, index, samples);
    if (channel.form == Form::kRuns) {
      read_runs(channel, stream, values, samples);
      continue;
    }
    if (channel.has_new_beats) beats = std::move(channel.new_beats);
    Surroundings surroundings{samples, {}, &beats};
    for (const int other : channel.sequences[0].references) surroundings.references.push_back(block + other * samples);
    read_sequence(channel.sequences[0], stream, surroundings, values);
    if (channel.form == Form::kGuided) {
      const std::vector<std::int32_t> guide(values, values + samples);
      read_sequence(channel.sequences[1], stream, {samples, {guide.data()}, &beats}, values);
    }
  }
  require(stream.size == 0, "a predict stream goes on after its last channel");
}

}  // namespace sigfold::predict2
