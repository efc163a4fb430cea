// A yes-or-no question about a sample. The mixture gives its odds, and what happened in like contexts corrects them:
// logistic regression with one weight a context, each trained by its own Newton steps.
#pragma once

#include <array>
#include <vector>

#include "entropy/port.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {

class Decision {
 public:
  static constexpr int kContexts = 6, kValues = 256;
  using Contexts = std::array<int, kContexts>;

  // `yes` and `no` are the masses that the mixture gives the answers. Multiplies `chance` by that of the answer.
  template <typename Port>
  bool code(Port& port, bool answer, double yes, double no, const Contexts& contexts, double& chance) {
    SIGFOLD_ASSERT(*std::max_element(contexts.begin(), contexts.end()) < kValues);
    const double odds = rough_log2((yes + 1) / (no + 1));
    double logit = odds + odds * trust_.weight;
    for (int i = 0; i < kContexts; ++i) logit += terms_[i][contexts[i]].weight;
    const double p = 1 / (1 + rough_exp2(-bound(logit, -15.9, 15.9)));
    answer = port.bit(answer, 65536 - static_cast<std::uint32_t>(p * 65536 + 0.5));
    chance *= answer ? p : 1 - p;

    const auto miss = static_cast<float>(answer - p), information = static_cast<float>(p * (1 - p));
    for (int i = 0; i < kContexts; ++i) terms_[i][contexts[i]].learn(miss, information);
    const auto input = static_cast<float>(odds);
    trust_.learn(miss * input, information * input * input);
    return answer;
  }

 private:
  struct Term {
    float weight = 0, doubt = 0.16f;  // The variance of the weight.

    void learn(float miss, float information) {
      doubt = std::max(doubt - information * doubt * doubt, 0.004f);
      weight += miss * doubt;
    }
  };

  Term trust_{0, 0.01f};
  std::array<std::array<Term, kValues>, kContexts> terms_;
};

}  // namespace sigfold::predict
