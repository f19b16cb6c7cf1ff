// The functions of `TreeEngine` in src/addon/trees.ts.

#include <memory>
#include <mutex>
#include <utility>

#include "binding/exports.hpp"
#include "binding/handle.hpp"
#include "binding/job.hpp"
#include "binding/result.hpp"
#include "binding/tree_arguments.hpp"
#include "core/error.hpp"
#include "cpu/tree/device.hpp"
#include "cuda/backends.hpp"
#include "tree/booster.hpp"
#include "tree/forester.hpp"

namespace copse::binding {
namespace {

using tree::Binner;
using tree::Booster;
using tree::Forester;

constexpr int64_t kMostTrees = int64_t{1} << 24;
constexpr int64_t kMostDrawnRows = int64_t{1} << 20;  // The caller's thread waits for them.

// Jobs on one handle take turns.
template <class T>
struct Shared {
  template <class... Arguments>
  explicit Shared(std::shared_ptr<Context> home, Arguments&&... arguments)
      : context(std::move(home)), object(std::forward<Arguments>(arguments)...) {}

  std::shared_ptr<Context> context;  // A learner's. A binner is told its context by each call.
  T object;
  std::mutex mutex;
};

tree::Device device_of(const Context& context) {
  return context.gpu == Context::kNoGpu ? cpu::tree_device() : cuda::tree_device();
}

std::shared_ptr<const tree::BinnedTable> finished_table(const Argument& handle) {
  const auto binner = from_handle<Shared<Binner>>(handle);
  const std::unique_lock lock(binner->mutex, std::try_to_lock);
  if (!lock) handle.refuse("a table that has finished binning");
  return binner->object.table();
}

Napi::Object trees_to_javascript(Napi::Env env, tree::RawTrees trees) {
  auto object = Napi::Object::New(env);
  const auto set = [&](const char* name, auto& array) { object[name] = to_typed_array(env, std::move(array)); };
  set("roots", trees.roots);
  set("treeOutputs", trees.tree_outputs);
  set("feature", trees.feature);
  set("child", trees.child);
  set("threshold", trees.threshold);
  set("missingLeft", trees.missing_left);
  set("categorySet", trees.category_set);
  set("cover", trees.cover);
  set("gain", trees.gain);
  set("setOffsets", trees.set_offsets);
  set("setWords", trees.set_words);
  set("leafValues", trees.leaf_values);
  return object;
}

const auto as_typed_array = [](Napi::Env env, auto values) { return to_typed_array(env, std::move(values)); };
const auto as_handle = [](Napi::Env env, auto shared) { return to_handle(env, std::move(shared)); };

// Starts step(binner, context) on the table that is the call's first argument.
template <class Step>
Napi::Value start_binning(Call& call, size_t placement_index, Step step) {
  const auto binner = from_handle<Shared<Binner>>(call.argument(0, "table"));
  const auto context = call.argument(placement_index, "placement").context();
  return start_job(call, context, [binner, context, step = std::move(step)] {
    const std::lock_guard lock(binner->mutex);
    step(binner->object, *context);
  });
}

// Starts work(learner) on the learner that is the call's first argument.
template <class Learner, class Work, class... Convert>
Napi::Value start_on(Call& call, Work work, Convert... convert) {
  const auto learner = from_handle<Shared<Learner>>(call.argument(0, "learner"));
  const auto locked = [learner, work = std::move(work)] {
    const std::lock_guard lock(learner->mutex);
    return work(learner->object);
  };
  return start_job(call, learner->context, locked, convert...);
}

Napi::Value create_binned_table(Call& call) {
  return to_handle(call.env(), std::make_shared<Shared<Binner>>(nullptr, read_binning_plan(call.argument(0, "plan"))));
}

Napi::Value create_validation_table(Call& call) {
  return to_handle(call.env(), std::make_shared<Shared<Binner>>(nullptr, *finished_table(call.argument(0, "like"))));
}

Napi::Value draw_sample(Call& call) {
  const uint64_t seed = read_seed(call.argument(0, "seed"));
  const uint64_t first_row = call.argument(1, "firstRow").integer();
  const size_t rows = call.argument(2, "rows").integer(0, kMostDrawnRows);
  tree::DrawnRows drawn = tree::draw_sample(seed, first_row, rows, call.argument(3, "rate").number(0, 1));
  auto object = Napi::Object::New(call.env());
  object["rows"] = to_typed_array(call.env(), std::move(drawn.rows));
  object["draws"] = to_typed_array(call.env(), std::move(drawn.draws));
  return object;
}

Napi::Value sample_batch(Call& call) {
  return start_binning(call, 2,
                       [batch = read_sample_batch(call.argument(1, "batch"))](Binner& binner, Context& context) {
                         binner.sample(context, batch);
                       });
}

Napi::Value fix_bin_edges(Call& call) {
  return start_binning(call, 1, [](Binner& binner, Context& context) { binner.choose_bins(context); });
}

Napi::Value bin_batch(Call& call) {
  return start_binning(call, 2, [batch = read_row_batch(call.argument(1, "batch"))](Binner& binner, Context& context) {
    binner.append(context, device_of(context), batch);
  });
}

Napi::Value finish_binning(Call& call) {
  return start_binning(call, 1, [](Binner& binner, Context& context) { binner.finish(context); });
}

Napi::Value create_booster(Call& call) {
  const auto training = finished_table(call.argument(0, "table"));
  const Argument held_out = call.argument(1, "validation");
  const auto validation = held_out.absent() ? nullptr : finished_table(held_out);
  const auto context = call.argument(3, "placement").context();
  auto create = [=, parameters = read_boosting_parameters(call.argument(2, "parameters"))]() mutable {
    return std::make_shared<Shared<Booster>>(context, *context, device_of(*context), training, validation,
                                             std::move(parameters));
  };
  return start_job(call, context, std::move(create), as_handle);
}

Napi::Value boost(Call& call) {
  const size_t rounds = call.argument(1, "rounds").integer(0, kMostTrees);
  const auto convert = [](Napi::Env env, tree::RoundLosses losses) {
    auto object = Napi::Object::New(env);
    object["trainingLoss"] = to_typed_array(env, std::move(losses.training));
    object["validationLoss"] = to_typed_array(env, std::move(losses.validation));
    return object;
  };
  return start_on<Booster>(
      call, [rounds](Booster& booster) { return booster.boost(rounds); }, convert);
}

Napi::Value validation_scores(Call& call) {
  return start_on<Booster>(
      call, [](Booster& booster) { return booster.validation_scores(); }, as_typed_array);
}

Napi::Value boosted_trees(Call& call) {
  const size_t rounds = call.argument(1, "rounds").integer(0, kMostTrees);
  const auto work = [rounds](Booster& booster) { return std::pair(booster.trees(rounds), booster.base_scores()); };
  return start_on<Booster>(call, work, [](Napi::Env env, auto model) {
    Napi::Object object = trees_to_javascript(env, std::move(model.first));
    object["baseScores"] = to_typed_array(env, std::move(model.second));
    return object;
  });
}

Napi::Value checkpoint_booster(Call& call) {
  return start_on<Booster>(
      call, [](Booster& booster) { return booster.checkpoint(); }, as_typed_array);
}

Napi::Value resume_booster(Call& call) {
  return start_on<Booster>(
      call, [bytes = call.argument(1, "checkpoint").copy<uint8_t>()](Booster& booster) { booster.resume(bytes); });
}

Napi::Value create_forester(Call& call) {
  const auto table = finished_table(call.argument(0, "table"));
  const auto context = call.argument(2, "placement").context();
  const auto create = [=, parameters = read_forest_parameters(call.argument(1, "parameters"))] {
    return std::make_shared<Shared<Forester>>(context, *context, device_of(*context), table, parameters);
  };
  return start_job(call, context, create, as_handle);
}

Napi::Value grow_forest(Call& call) {
  const uint64_t first = call.argument(1, "first").integer(0, kMostTrees);
  const size_t count = call.argument(2, "count").integer(0, kMostTrees);
  return start_on<Forester>(
      call, [=](Forester& forester) { return forester.grow(first, count); }, trees_to_javascript);
}

Napi::Value out_of_bag_scores(Call& call) {
  return start_on<Forester>(
      call, [](Forester& forester) { return forester.out_of_bag_scores(); }, as_typed_array);
}

const Exports exports{
    {"createBinnedTable", create_binned_table},
    {"createValidationTable", create_validation_table},
    {"drawSample", draw_sample},
    {"sampleBatch", sample_batch},
    {"fixBinEdges", fix_bin_edges},
    {"binBatch", bin_batch},
    {"finishBinning", finish_binning},
    {"createBooster", create_booster},
    {"boost", boost},
    {"validationScores", validation_scores},
    {"boostedTrees", boosted_trees},
    {"checkpointBooster", checkpoint_booster},
    {"resumeBooster", resume_booster},
    {"createForester", create_forester},
    {"growForest", grow_forest},
    {"outOfBagScores", out_of_bag_scores},
};

}  // namespace
}  // namespace copse::binding
