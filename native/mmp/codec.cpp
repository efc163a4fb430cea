#include "mmp/codec.hpp"

#include <cstdio>

#include "mmp/block_coder.hpp"
#include "mmp/block_search.hpp"
#include "mmp/exhaustive_search.hpp"

namespace sigfold::mmp {
namespace {

// With λ = 0, one unit of error must outweigh the bits of a whole block.
constexpr double kLosslessWeight = 1e6;

// Beyond this step nothing changes any more, and costs stay far inside a float's range.
constexpr double kLargestStep = 1e10;

// It ends every stream, and is not 0: a decoder that has lost its way, or reads zeros past a cut, will miss it.
constexpr std::uint64_t kEndMark = 0xB5;

struct Writer {
  Node next() { return *node++; }
  void flag(const FlagModel& model, std::uint8_t value) { model.encode(out, value); }
  void mode(const ModeModel& model, std::uint8_t value) { model.encode(out, value); }

  template <typename Entries>
  int leaf(const ShellModel& shells, Entries& entries, int index) {
    const int shell = entries.shell_of(index);
    shells.encode(out, shell);
    entries.encode(out, index);
    return shell;
  }

  RangeEncoder out;
  const Node* node = nullptr;
};

struct Reader {
  Node next() { return {}; }
  void flag(const FlagModel& model, std::uint8_t& value) { value = note(Symbol::kFlag, model.decode(in)); }
  void mode(const ModeModel& model, std::uint8_t& value) { value = note(Symbol::kMode, model.decode(in)); }

  template <typename Entries>
  int leaf(const ShellModel& shells, Entries& entries, std::int32_t& index) {
    const int shell = shells.decode(in);
    index = entries.decode(in, shell);
    note(Symbol::kIndex, index);
    return shell;
  }

  std::uint8_t note(Symbol::Kind kind, int value) {
    if (symbols) symbols->push_back({kind, value});
    return static_cast<std::uint8_t>(value);
  }

  RangeDecoder in;
  std::vector<Symbol>* symbols;
};

Scale largest_scale(int rows, int columns, const Settings& settings) {
  const Scale block = block_scale(settings);
  return {std::min(block.log_height, bit_length(rows) - 1), std::min(block.log_width, bit_length(columns) - 1)};
}

}  // namespace

Bytes encode(const Value* matrix, int rows, int columns, double step, const Settings& settings, Effort effort,
             Value* decoded) {
  if (!is_legal_shape(rows, columns)) throw std::invalid_argument("MMP takes a matrix of 1 to 2^26 cells");
  if (!(step >= 0)) throw std::invalid_argument("the step must not be negative");
  step = std::min(step, kLargestStep);
  const Header header = choose_header(matrix, rows, columns, step, settings);
  const auto weight = static_cast<float>(1 / std::max(lambda_of(step), 1 / kLosslessWeight));
  Model model(largest_scale(rows, columns, settings), header, settings);
  Canvas canvas(rows, columns, header, settings);
  const Problem problem{matrix, columns, weight, model, canvas};
  BlockSearch search(problem, effort);
  Writer writer;
  BlockCoder coder(writer, model, canvas);
  header.write(writer.out, settings);
  canvas.for_each_block([&](const Rect& block) {
    model.refresh();
    const Tree tree = effort == Effort::kExhaustive ? search_exhaustively(problem, block) : search.run(block);
    writer.node = tree.data();
    coder.code(block);
  });
  if (TUNE(STATS, 0)) for (int h = 0; h < 5; ++h, std::puts("")) for (int w = 0; w < 5; ++w) std::printf("%7d", h + w ? model.dictionary({h, w}).size() : 0);
  writer.out.encode_raw(kEndMark, 8);
  canvas.copy_to(decoded);
  return writer.out.finish();
}

void decode(ByteView data, int rows, int columns, const Settings& settings, Value* matrix,
            std::vector<Symbol>* symbols) {
  if (!is_legal_shape(rows, columns)) throw CorruptStream("an MMP matrix has 1 to 2^26 cells");
  Reader reader{RangeDecoder(data), symbols};
  const Header header = Header::read(reader.in, settings);
  Model model(largest_scale(rows, columns, settings), header, settings);
  Canvas canvas(rows, columns, header, settings);
  BlockCoder coder(reader, model, canvas);
  canvas.for_each_block([&](const Rect& block) { coder.code(block); });
  if (reader.in.decode_raw(8) != kEndMark) throw CorruptStream("an MMP stream does not end where it should");
  canvas.copy_to(matrix);
}

}  // namespace sigfold::mmp
