#include "predict2/encoder/encoder.hpp"

#include "predict/encoder/beat_finder.hpp"
#include "predict/encoder/guide.hpp"
#include "predict/encoder/references.hpp"
#include "predict/encoder/run_finder.hpp"
#include "predict2/encoder/search.hpp"

namespace sigfold::predict2 {
namespace {

// A channel in one of its forms.
struct Coded {
  Channel channel;
  Bytes streams;

  void add(const Trial& trial) {
    channel.sequences.push_back(trial.sequence());
    for (const Bytes& stream : trial.write()) {
      channel.sequences.back().stream_sizes.push_back(static_cast<std::int64_t>(stream.size()));
      streams.insert(streams.end(), stream.begin(), stream.end());
    }
  }
};

// A chunk at one effort, as far as it is written.
class ChunkWriter {
 public:
  explicit ChunkWriter(std::int64_t samples) : samples_(samples) {}

  void consider(const Coded& coded) {
    RangeEncoder encoder;
    WritePort port{encoder};
    Channel channel = coded.channel;
    *scratch_ = *side_;
    scratch_->code_channel(port, channel, index_, samples_);
    const std::size_t size = encoder.finish().size() + coded.streams.size();
    if (best_ && size >= least_) return;
    best_ = coded;
    least_ = size;
  }

  // The bits a sample of the best form so far.
  double rate() const { return best_ ? 8 * static_cast<double>(least_) / static_cast<double>(samples_) : 1e9; }
  const Beats& beats() const { return beats_; }

  void keep_best() {
    WritePort port{encoder_};
    side_->code_channel(port, best_->channel, index_++, samples_);
    if (best_->channel.has_new_beats) beats_ = best_->channel.new_beats;
    streams_.insert(streams_.end(), best_->streams.begin(), best_->streams.end());
    best_.reset();
  }

  Bytes finish() {
    const Bytes side = encoder_.finish();
    Bytes out;
    std::size_t size = side.size();
    for (; size > 0x7F; size >>= 7) out.push_back(static_cast<std::uint8_t>(size | 0x80));
    out.push_back(static_cast<std::uint8_t>(size));
    out.insert(out.end(), side.begin(), side.end());
    out.insert(out.end(), streams_.begin(), streams_.end());
    return out;
  }

 private:
  std::int64_t samples_;
  int index_ = 0;
  std::unique_ptr<SideInformation> side_ = std::make_unique<SideInformation>();
  std::unique_ptr<SideInformation> scratch_ = std::make_unique<SideInformation>();
  RangeEncoder encoder_;
  Bytes streams_;
  Beats beats_;
  std::optional<Coded> best_;
  std::size_t least_ = 0;
};

// The thorough search starts from the quick one, so it writes the quick stream too, and keeps it if it is smaller.
class ChunkEncoder {
 public:
  ChunkEncoder(const std::int32_t* block, int channels, std::int64_t samples, bool thorough)
      : block_(block), samples_(samples), buffer_(samples), quick_(samples) {
    quick_references_ = predict::choose_references(kernels_, block, channels, samples, predict::Effort::kFast);
    if (!thorough) return;
    thorough_.emplace(samples);
    references_ = predict::choose_references(kernels_, block, channels, samples, predict::Effort::kNormal);
  }

  void write_channel(int index) {
    const std::int32_t* values = block_ + index * samples_;
    for (const predict::Runs& runs : predict::promising_runs(values, samples_, false)) {
      const Task of_values{runs.values.data(), static_cast<std::int64_t>(runs.values.size())};
      std::vector<Task> tasks{of_values};
      if (!runs.lengths.empty()) tasks.push_back({runs.lengths.data(), of_values.samples - 1});
      consider({Form::kRuns, runs.lag, of_values.samples, false, {}, {}}, tasks);
    }
    if (quick_.rate() > kFewBits) {
      Task task{values, samples_, references_of(quick_references_[index])};
      Beats new_beats;
      if (thorough_) {
        task.references = references_of(references_[index]);
        task.beats = choose_beats(values, new_beats);
      }
      consider({}, {task});
      const std::vector<std::int32_t> guide = predict::find_guide(kernels_, values, samples_);
      if (!guide.empty()) {
        task.values = guide.data();
        const std::vector<Reference> only{{-1, guide.data(), {}}};
        consider({Form::kGuided, 0, 0, false, {}, {}}, {task, {values, samples_, only, only, nullptr, true}});
      }
    }
    if (may_be_noise(values, samples_, quick_.rate())) {
      Coded coded;
      coded.add(uniform_trial({values, samples_}, buffer_));
      offer(coded);
    }
    quick_.keep_best();
    if (thorough_) thorough_->keep_best();
  }

  Bytes finish() {
    Bytes quick = quick_.finish();
    if (!thorough_) return quick;
    Bytes thorough = thorough_->finish();
    return thorough.size() < quick.size() ? thorough : quick;
  }

 private:
  static constexpr double kFewBits = 1.0 / 64;   // A sample. Prediction cannot improve much on runs that take so few.
  static constexpr std::int64_t kShortest = 48;  // A shorter sequence cannot pay for a model.

  static bool may_be_noise(const std::int32_t* values, std::int64_t samples, double rate) {
    // Part of the samples span no more than all do.
    const auto bits = [&](std::int64_t count) {
      const auto [low, high] = std::minmax_element(values, values + count);
      return bit_length(std::int64_t{*high} - *low);
    };
    return rate > bits(std::min<std::int64_t>(samples, 512)) && rate > bits(samples);
  }

  std::vector<Reference> references_of(const std::vector<int>& channels) const {
    std::vector<Reference> references;
    for (const int channel : channels) references.push_back({channel, block_ + channel * samples_, {}});
    return references;
  }

  // The chunk's latest list if it suits this channel, or else a new one in `own`, or null.
  const Beats* choose_beats(const std::int32_t* values, Beats& own) const {
    const double inherited = predict::beat_correlation(thorough_->beats(), values, samples_);
    if (inherited < 0.5) {
      own = predict::find_beats(values, samples_);
      if (predict::beat_correlation(own, values, samples_) > inherited + 0.3) return &own;
    }
    return inherited > 0.2 ? &thorough_->beats() : nullptr;
  }

  void offer(const Coded& coded) {
    quick_.consider(coded);
    if (thorough_) thorough_->consider(coded);
  }

  // One form, with a task for each of its sequences.
  void consider(const Channel& form, const std::vector<Task>& tasks) {
    Coded quick{form, {}}, thorough{form, {}};
    for (const Task& task : tasks) {
      const bool bare =
          task.samples < kShortest || std::equal(task.values + 1, task.values + task.samples, task.values);
      const Trial trial = bare ? uniform_trial(task, buffer_) : quick_trial(task, buffer_);
      quick.add(trial);
      if (!thorough_) continue;
      thorough.add(bare ? trial : thorough_trial(task, trial, buffer_));
      if (thorough.channel.sequences.back().has_beats && task.beats != &thorough_->beats()) {
        thorough.channel.has_new_beats = true;
        thorough.channel.new_beats = *task.beats;
      }
    }
    offer(quick);
    if (thorough_) thorough_->consider(thorough);
  }

  const predict::Kernels& kernels_ = predict::choose_kernels();
  const std::int32_t* block_;
  std::int64_t samples_;
  IntervalBuffer buffer_;
  std::vector<std::vector<int>> quick_references_, references_;
  ChunkWriter quick_;
  std::optional<ChunkWriter> thorough_;
};

}  // namespace

Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, bool thorough) {
  ChunkEncoder encoder(block, channels, samples, thorough);
  for (int index = 0; index < channels; ++index) encoder.write_channel(index);
  return encoder.finish();
}

}  // namespace sigfold::predict2
