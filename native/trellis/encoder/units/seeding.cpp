#include "trellis/encoder/units/seeding.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kReach = 12;      // Of a first guess at a waveform, on each side of its peak.
constexpr int kMeanReach = 16;  // Of the mean that replaces it. Fitting lets it grow later.
constexpr int kMostSites = 1500;
constexpr int kCandidates = 32;
constexpr int kMostLikes = 24;
constexpr float kAlike = 0.6f;  // The share of a site's energy that a guess must take out.
// A unit improves once it has firings, so a candidate is charged less than it will cost.
constexpr float kFiringBits = 11;
constexpr float kWaveformShare = 0.4f;
constexpr float kCandidateBits = 30;

// A place where a new unit might fire.
struct Site {
  std::vector<float> signal;  // Without the firing that is there now, if any.
  int anchor;                 // In `signal`.
  float saving;               // By that firing.
  float energy, left;         // Near the anchor, without that firing and with it.
};

std::vector<Site> find_sites(const Pursuit& pursuit) {
  std::vector<std::pair<int, const Firing*>> places;
  std::vector<bool> taken(pursuit.residual.size());
  for (const Firing& firing : pursuit.firings) {
    places.emplace_back(pursuit.anchor_of(firing), &firing);
    std::fill_n(taken.begin() + places.back().first - 6, 13, true);
  }
  for (const int anchor : pursuit.peaks(kReach)) {
    if (!taken[anchor]) places.emplace_back(anchor, nullptr);
  }
  std::vector<Site> sites;
  const int half = pursuit.length + 48;
  for (const auto& [anchor, firing] : places) {
    const float* const first = &pursuit.residual[anchor - half];
    Site site{{first, first + 2 * half}, half, firing ? firing->saving : 0, 0, 0};
    for (int i = half - kReach; i <= half + kReach; ++i) site.left += site.signal[i] * site.signal[i];
    if (firing) pursuit.overlay(*firing, 1, site.signal.data(), anchor - half);
    for (int i = half - kReach; i <= half + kReach; ++i) site.energy += site.signal[i] * site.signal[i];
    sites.push_back(std::move(site));
  }
  std::stable_sort(sites.begin(), sites.end(), [](const Site& a, const Site& b) { return a.left > b.left; });
  sites.resize(std::min<std::size_t>(sites.size(), kMostSites));
  return sites;
}

// The mean of the sites that are most like one of them.
Waveform mean_of_likes(const Site& model, const std::vector<Site>& sites, int length, int resolution) {
  const int before = length * 9 / 20;
  std::vector<float> weights(length, 1e3f), near(length);
  std::copy_n(&model.signal[model.anchor - kReach], 2 * kReach + 1, &near[before - kReach]);
  Waveform guess(length, 1);
  FitSums own(length);
  own.add(0, 1, near.data(), weights.data());
  guess.fit(own);

  struct Like {
    float likeness;
    const Site* site;
    Alignment alignment;
  };
  std::vector<Like> likes;
  vectorised([&] {
    for (const Site& site : sites) {
      if (site.energy > 4 * model.energy || model.energy > 4 * site.energy) continue;
      const Alignment found = align(site.signal.data(), site.anchor, guess, 0.7f, 1.4f);
      if (found.energy > kAlike * site.energy) likes.push_back({found.energy / site.energy, &site, found});
    }
  });
  std::stable_sort(likes.begin(), likes.end(), [](const Like& a, const Like& b) { return a.likeness > b.likeness; });
  likes.resize(std::min<std::size_t>(likes.size(), kMostLikes));
  Waveform mean(length, resolution);
  if (likes.size() < 3) return mean;
  FitSums sums(length);
  for (const Like& like : likes) {
    const float left = like.site->energy * std::max(1 - like.likeness, 1 - likes[1].likeness);
    std::fill(weights.begin(), weights.end(), 0.f);
    std::fill_n(&weights[before - kMeanReach], 2 * kMeanReach, 1 / (1 + std::max(left, 0.f) / kReach));
    const int start = static_cast<int>(first_sample(like.alignment.tick));
    sums.add(phase_of(like.alignment.tick), like.alignment.gain, &like.site->signal[start], weights.data());
  }
  mean.fit(sums);
  return mean;
}

// The bits that a unit would save at each site.
std::vector<float> savings_at(const std::vector<Site>& sites, const Unit& unit) {
  std::vector<float> savings(sites.size());
  const float energy = unit.waveform.energy(0);
  vectorised([&] {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const Site& site = sites[i];
      if (site.energy > 6 * energy || energy > 4 * site.energy) continue;
      const Alignment found = align(site.signal.data(), site.anchor, unit.waveform, 0.6f, 1.6f);
      if (found.energy < 0.7f * (site.energy - site.left) || found.energy < 0.4f * site.energy) continue;
      savings[i] = priced(site.signal.data(), unit, {0, found.tick, found.gain}).saving;
    }
  });
  return savings;
}

}  // namespace

void seed_units(Pursuit& pursuit, int most, int round) {
  std::vector<Site> sites = find_sites(pursuit);
  std::vector<Unit> candidates;
  std::vector<std::vector<float>> savings;
  const int tries = std::min<int>(kCandidates, sites.size() / 3);
  for (int i = 0; i < tries; ++i) {
    // The golden ratio spreads the rounds' choices evenly. The sites that are left loudest are chosen more often.
    const double along = (i + std::fmod(0.5 + round * 0.382, 1.0)) / tries;
    const Site& model = sites[static_cast<std::size_t>(along * (1 + along) / 2 * static_cast<double>(sites.size()))];
    Unit unit(mean_of_likes(model, sites, pursuit.length, pursuit.resolution));
    if (unit.waveform.bits == 0) continue;
    unit.set_steps();
    unit.firing_bits = kFiringBits;
    savings.push_back(savings_at(sites, unit));
    candidates.push_back(std::move(unit));
  }
  for (; most > 0; --most) {
    std::size_t best = candidates.size();
    float most_gained = 0;
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      float gained = -kWaveformShare * candidates[c].waveform.bits - kCandidateBits;
      for (std::size_t i = 0; i < sites.size(); ++i) gained += std::max(savings[c][i] - sites[i].saving, 0.f);
      if (gained <= most_gained) continue;
      most_gained = gained;
      best = c;
    }
    if (best == candidates.size()) return;
    for (std::size_t i = 0; i < sites.size(); ++i) sites[i].saving = std::max(sites[i].saving, savings[best][i]);
    pursuit.units.push_back(candidates[best]);
  }
}

}  // namespace sigfold::trellis
