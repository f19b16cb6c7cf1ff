#pragma once

// Reads the shapes of src/addon/trees.ts.

#include "binding/argument.hpp"
#include "tree/binner.hpp"
#include "tree/parameters.hpp"
#include "tree/row_batch.hpp"

namespace copse::binding {

uint64_t read_seed(const Argument& seed);
tree::BinningPlan read_binning_plan(const Argument& plan);
tree::SampleBatch read_sample_batch(const Argument& batch);
tree::RowBatch read_row_batch(const Argument& batch);
tree::BoostingParameters read_boosting_parameters(const Argument& parameters);
tree::ForestParameters read_forest_parameters(const Argument& parameters);

}  // namespace copse::binding
