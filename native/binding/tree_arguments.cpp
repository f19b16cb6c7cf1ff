#include "binding/tree_arguments.hpp"

#include <cfloat>

namespace copse::binding {
namespace {

// These bound what a caller can make the addon allocate. The limits that users meet are in src/limits.ts.
constexpr int64_t kMostLevels = int64_t{1} << 24;
constexpr int64_t kMostClasses = 4096;
constexpr int64_t kMostDepth = 4096;

uint32_t read_count(const Argument& count, int64_t lowest = 0, int64_t highest = INT32_MAX) {
  return static_cast<uint32_t>(count.integer(lowest, highest));
}

tree::GrowthParameters read_growth(const Argument& parameters) {
  tree::GrowthParameters growth;
  growth.max_depth = read_count(parameters["maxDepth"], 0, kMostDepth);
  growth.max_leaves = read_count(parameters["maxLeaves"]);
  growth.min_instances = parameters["minInstancesPerNode"].number(0);
  growth.min_child_weight = parameters["minChildWeight"].number(0);
  growth.min_gain = parameters["minInfoGain"].number(0);
  growth.l2 = parameters["l2"].number(0);
  growth.category_smoothing = parameters["categorySmoothing"].number(0);
  growth.category_l2 = parameters["categoryL2"].number(0);
  growth.features_per_node = read_count(parameters["featuresPerNode"], 1);
  growth.subsampling_rate = parameters["subsamplingRate"].number(DBL_MIN, 1);
  for (const Argument& direction : parameters["monotone"].items()) {
    growth.monotone.push_back(static_cast<int8_t>(direction.integer(-1, 1)));
  }
  growth.seed = read_seed(parameters["seed"]);
  return growth;
}

}  // namespace

uint64_t read_seed(const Argument& seed) { return static_cast<uint64_t>(seed.integer(INT64_MIN)); }

tree::BinningPlan read_binning_plan(const Argument& plan) {
  tree::BinningPlan read;
  for (const Argument& levels : plan["levels"].items()) {
    read.levels.push_back(static_cast<int32_t>(levels.integer(tree::BinningPlan::kNumber, kMostLevels)));
  }
  read.classes = read_count(plan["classes"], 0, kMostClasses);
  read.most_bins = read_count(plan["maxBins"], 2, tree::kMostBins - 1);
  read.statistic_levels = read_count(plan["statisticLevels"]);
  read.seed = read_seed(plan["seed"]);
  read.total_rows = plan["totalRows"].integer();
  return read;
}

tree::SampleBatch read_sample_batch(const Argument& batch) {
  const size_t rows = batch["rows"].integer(0, INT32_MAX);
  tree::SampleBatch read{batch["numbers"].columns(rows), {}, batch["picks"].copy<uint32_t>()};
  if (!batch["weight"].absent()) read.weight = batch["weight"].column(rows);
  return read;
}

tree::RowBatch read_row_batch(const Argument& batch) {
  tree::RowBatch read;
  read.rows = batch["rows"].integer(0, INT32_MAX);
  read.first_global_row = batch["firstRow"].integer();
  read.features = batch["features"].columns(read.rows);
  read.label = batch["label"].column(read.rows);
  if (!batch["weight"].absent()) read.weight = batch["weight"].column(read.rows);
  return read;
}

tree::BoostingParameters read_boosting_parameters(const Argument& parameters) {
  tree::BoostingParameters read;
  read.growth = read_growth(parameters);
  read.loss = parameters["loss"].choice<tree::Loss>(
      {"squared", "absolute", "huber", "quantile", "poisson", "tweedie", "logistic", "softmax"});
  read.learning_rate = parameters["learningRate"].number(0);
  for (const Argument& quantile : parameters["quantiles"].items()) read.quantiles.push_back(quantile.number(0, 1));
  read.loss_parameter = parameters["lossParameter"].number();
  read.mllib = parameters["mllib"].boolean();
  if (!parameters["firstRound"].absent()) read.first_round = read_count(parameters["firstRound"]);
  read.continues = !parameters["initialScores"].absent();
  if (read.continues) read.initial_scores = parameters["initialScores"].copy<double>();
  if (const Argument scores = parameters["initialValidationScores"]; !scores.absent()) {
    read.initial_validation_scores = scores.copy<double>();
  }
  return read;
}

tree::ForestParameters read_forest_parameters(const Argument& parameters) {
  return {read_growth(parameters), parameters["impurity"].choice<tree::Impurity>({"gini", "entropy", "variance"}),
          parameters["bootstrap"].boolean(), parameters["outOfBag"].boolean()};
}

}  // namespace copse::binding
