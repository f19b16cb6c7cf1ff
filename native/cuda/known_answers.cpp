#include "cuda/known_answers.hpp"

#include <cmath>
#include <mutex>
#include <set>
#include <vector>

#include "core/random.hpp"
#include "cpu/tree/device.hpp"
#include "cuda/backends.hpp"
#include "cuda/gpus.hpp"
#include "linear/fit.hpp"
#include "scoring/tree_scorer.hpp"
#include "tree/binner.hpp"
#include "tree/booster.hpp"
#include "tree/forester.hpp"

namespace copse::cuda {
namespace {

// Several blocks' worth, and not a whole number of them.
constexpr size_t kRows = 1500;
constexpr uint32_t kLevels = 5;
constexpr uint32_t kClasses = 3;

// A number with gaps and a category, which together nearly decide one of three classes.
struct Sample {
  Sample() {
    const Draws draws(1, Purpose::kRowSample);
    for (size_t row = 0; row < kRows; ++row) {
      const double value = draws.uniform(3 * row);
      number.push_back(row % 11 == 0 ? NAN : value);
      category.push_back(draws.below(kLevels, 3 * row + 1));
      label.push_back(std::floor(value + category.back() / kLevels + draws.uniform(3 * row + 2)));
    }
  }

  std::vector<Column> features() const { return {Column::of(number), Column::of(category)}; }

  std::vector<double> number, category, label;
};

using Answers = std::vector<double>;

bool on_gpu(const Context& context) { return context.gpu != Context::kNoGpu; }
void append(Answers& answers, const auto& values) { answers.insert(answers.end(), values.begin(), values.end()); }

// Between them these use all three histogram layouts.
Answers tree_answers(const Sample& sample, Context& context) {
  const tree::Device device = on_gpu(context) ? tree_device() : cpu::tree_device();
  const tree::RowBatch batch{kRows, 0, sample.features(), Column::of(sample.label), {}};
  tree::Binner binner({.levels = {tree::BinningPlan::kNumber, kLevels}, .classes = kClasses});
  binner.sample(context, {{batch.features[0]}, {}, tree::draw_sample(0, 0, kRows, 1).rows});
  binner.choose_bins(context);
  binner.append(context, device, batch);
  binner.finish(context);

  Answers answers;
  const auto note = [&](const tree::RawTrees& trees) {
    append(answers, trees.gain);
    append(answers, trees.leaf_values);
  };
  tree::BoostingParameters boosting;
  boosting.loss = tree::Loss::kSoftmax;
  boosting.growth.max_depth = 2;
  for (const double min_instances : {1, 20}) {
    boosting.growth.min_instances = min_instances;
    tree::Booster booster(context, device, binner.table(), nullptr, boosting);
    append(answers, booster.boost(1).training);
    note(booster.trees(1));
  }
  note(tree::Forester(context, device, binner.table(), {boosting.growth, tree::Impurity::kEntropy}).grow(0, 1));
  return answers;
}

Answers linear_answers(const Sample& sample, Context& context) {
  linear::Table table({.numbers = 1, .level_offsets = {0, kLevels}, .classes = kClasses}, SIZE_MAX, "");
  linear::RowBatch batch{kRows, 0, sample.features(), {}};
  batch.columns.push_back(Column::of(sample.label));
  table.append(batch, context);
  const linear::Summary summary = linear::summarise(table, context);

  linear::Settings settings;
  settings.method = linear::Method::kSgd;  // It takes whole passes too, as L-BFGS does.
  settings.batch_size = kRows / 3;
  linear::Fit fit(table, summary, settings, on_gpu(context) ? make_linear_backend : linear::make_cpu_backend, context);
  Answers answers = fit.advance(1);
  append(answers, fit.weights());
  return answers;
}

Answers prediction_answers(const Sample& sample, Context& context) {
  scoring::TreeArrays stump;
  stump.roots = stump.tree_outputs = stump.set_offsets = {0};
  stump.feature = {0, -1, -1};
  stump.child = {1, 0, 1};
  stump.category_set = {-1, -1, -1};
  stump.threshold = {0.5, 0, 0};
  stump.missing_left = {1, 0, 0};
  stump.cover = {2, 1, 1};
  stump.leaf_values = {-1, 1};
  stump.base_scores = {0.25};
  const std::vector<Column> features = sample.features();
  scoring::TreeScorer scorer(scoring::Ensemble(stump, features.size()));
  const auto scores =
      scorer.predict(features, kRows, scoring::Link::kIdentity, context, on_gpu(context) ? score_trees : nullptr);
  return {scores.begin(), scores.end()};
}

void compare_with_cpu(int gpu) {
  const Sample sample;
  Context cpu(1);
  Context device(1);
  device.gpu = gpu;
  for (const auto answers : {tree_answers, linear_answers, prediction_answers}) {
    require(answers(sample, device) == answers(sample, cpu), "DEVICE_FAILED",
            "Its results differ from the CPU's. Please report this, with the output of `copse doctor`.");
  }
}

// Held throughout a check, so that trainings that start together run it once.
std::mutex passes_mutex;
std::set<int> passes;

}  // namespace

Verdict check_known_answers(int gpu) {
  const std::scoped_lock held(passes_mutex);
  try {
    if (!passes.contains(gpu)) compare_with_cpu(gpu);
    passes.insert(gpu);
    return {"", free_bytes(gpu)};
  } catch (const Error& error) {
    return {std::string("The known-answer check failed. ") + error.what()};
  }
}

void forget_passes() {
  const std::scoped_lock held(passes_mutex);
  passes.clear();
}

}  // namespace copse::cuda
