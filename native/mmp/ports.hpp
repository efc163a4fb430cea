// The three ways in which a BlockCoder meets a stream: it writes a tree, reads one, or copies one to another stream.
#pragma once

#include <vector>

#include "mmp/codec.hpp"
#include "mmp/model.hpp"

namespace sigfold::mmp {

struct Writer {
  Node next() { return *node++; }
  void flag(const FlagModel& model, std::uint8_t value) { model.encode(out, value); }
  void mode(const ModeModel& model, std::uint8_t value) { model.encode(out, value); }
  void shell(const ShellModel& model, int value) { model.encode(out, value); }

  template <typename Entries>
  void entry(const Entries& entries, int, int index) {
    entries.encode(out, index);
  }

  RangeEncoder out;
  const Node* node = nullptr;
};

struct Reader {
  Node next() { return {}; }
  void flag(const FlagModel& model, std::uint8_t& value) { value = note(Symbol::kFlag, model.decode(in)); }
  void mode(const ModeModel& model, std::uint8_t& value) { value = note(Symbol::kMode, model.decode(in)); }

  void shell(const ShellModel& model, int& value) {
    value = model.decode(in);
    if (value == 0) note(Symbol::kIndex, 0);
  }

  template <typename Entries>
  void entry(const Entries& entries, int shell, std::int32_t& index) {
    index = entries.decode(in, shell);
    note(Symbol::kIndex, index);
  }

  std::uint8_t note(Symbol::Kind kind, int value) {
    if (symbols) symbols->push_back({kind, value});
    return static_cast<std::uint8_t>(value);
  }

  RangeDecoder in;
  std::vector<Symbol>* symbols = nullptr;
};

struct Copier {
  Node next() { return {}; }

  void flag(const FlagModel& model, std::uint8_t& value) {
    reader.flag(model, value);
    writer.flag(model, value);
  }

  void mode(const ModeModel& model, std::uint8_t& value) {
    reader.mode(model, value);
    writer.mode(model, value);
  }

  void shell(const ShellModel& model, int& value) {
    reader.shell(model, value);
    writer.shell(model, value);
  }

  template <typename Entries>
  void entry(const Entries& entries, int shell, std::int32_t& index) {
    reader.entry(entries, shell, index);
    writer.entry(entries, shell, index);
  }

  Reader& reader;
  Writer& writer;
};

}  // namespace sigfold::mmp
