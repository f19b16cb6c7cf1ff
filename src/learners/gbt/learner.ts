/**
 * Gradient-boosted trees. When the caller does not say how many, a search on held-out rows finds the best round and shape of tree, and
 * that many are then grown on all the rows.
 */
import type { GrownTrees } from '../../addon/trees.js';
import { slotCount } from '../../features/schema.js';
import { concatTrees } from '../../model/trees/concat.js';
import type { TreePredictor } from '../../model/types.js';
import type { Fitted, Learner, LearningContext } from '../learner.js';
import type { CheckedOptions } from '../options.js';
import { binningChoices, estimateTreeMemory } from '../trees/binning.js';
import { shareSets } from '../trees/category-sets.js';
import { Checkpoint } from '../checkpoint.js';
import { modelToContinue, type TreeModel } from '../trees/continuation.js';
import { stepsPerCall, warnIfConstant } from '../trees/growth.js';
import { Booster, type Ground } from './booster.js';
import { automaticSplit, type AutomaticSplit } from './defaults.js';
import { Grounds } from './grounds.js';
import { planBoosting, type Plan } from './plan.js';
import { runRounds, savedRoundsShape, type Outcome, type SavedRounds, type Stage } from './rounds.js';

type Options = CheckedOptions<'gbt'>;
type Grown = GrownTrees & { baseScores: Float64Array };

interface Run {
  grounds: Grounds;
  earlier?: TreeModel;
  checkpoint: Checkpoint<SavedRounds>;
  context: LearningContext;
}

interface Result extends Outcome, Pick<Fitted['info'], 'rows' | 'validationRows'> {
  plan: Plan;
  grown: Grown;
}

/** Boosts on each ground at once. The trees are those of the first. */
async function boost(
  grounds: Ground[],
  plan: Plan,
  stage: Omit<Stage, 'lanes' | 'roundsPerCall'>,
  { earlier, checkpoint, context }: Run,
): Promise<{ outcome: Outcome; grown: Grown }> {
  const { placement, team } = context;
  // Ranks must reach their exchanges in one order, so there the folds take turns.
  const lanes = team.size > 1 ? 1 : Math.min(grounds.length, placement.threads);
  const inLane = { ...context, placement: { ...placement, threads: Math.floor(placement.threads / lanes) } };
  const { totalRows, schema } = grounds[0].training.rows;
  const roundsPerCall = stepsPerCall(totalRows * slotCount(schema) * plan.loss.outputs);
  const boosters: Booster[] = [];
  try {
    for (const ground of grounds) boosters.push(await Booster.create(ground, plan, earlier, inLane));
    const outcome = await runRounds(boosters, { ...stage, lanes, roundsPerCall }, checkpoint, context);
    return { outcome, grown: await boosters[0].trees(outcome.rounds) };
  } finally {
    for (const booster of boosters) booster.release();
  }
}

async function growOnce(plan: Plan, run: Run): Promise<Result> {
  const { grounds, context } = run;
  const [ground] = plan.split ? await grounds.folds(plan.split, context) : [await grounds.whole(context)];
  const stage = { activity: 'training', rounds: plan.settings.numTrees, stopping: plan.stopping, searches: [] };
  const { outcome, grown } = await boost([ground], plan, stage, run);
  return {
    ...outcome,
    plan,
    grown,
    rows: ground.training.rows.totalRows,
    validationRows: ground.validation?.rows.totalRows,
  };
}

async function searchAndRefit(plans: Plan[], split: AutomaticSplit, run: Run): Promise<Result> {
  const { grounds, checkpoint, context } = run;
  const searches = [...(checkpoint.saved?.searches ?? [])];
  if (searches.length > plans.length) throw checkpoint.misfit();
  for (const plan of plans.slice(searches.length)) {
    const stage = { activity: 'validating', rounds: plan.settings.numTrees, stopping: plan.stopping, searches };
    searches.push((await boost(await grounds.folds(split, context), plan, stage, run)).outcome);
  }

  const costs = searches.map(({ cost }) => cost);
  const winner = costs.indexOf(Math.min(...costs));
  const stage = { activity: 'training', rounds: searches[winner].rounds, searches };
  const { grown } = await boost([await grounds.whole(context)], plans[winner], stage, run);
  const validationRows = Math.round(grounds.data.totalRows * split.share * split.folds);
  return { ...searches[winner], plan: plans[winner], grown, validationRows };
}

function predictorOf({ baseScores, ...trees }: Grown, earlier: TreePredictor | undefined): TreePredictor {
  if (earlier) return { ...earlier, trees: shareSets(concatTrees([earlier.trees, trees])) };
  return { kind: 'trees', trees: shareSets(trees), baseScores, leafWidth: 1, divisor: 1 };
}

async function fit(grounds: Grounds, options: Options, context: LearningContext): Promise<Fitted> {
  const { data, choices } = grounds;
  const earlier = context.initial && modelToContinue(context.initial, 'gbt', data.schema);
  const plans = planBoosting(data, options, context);
  const checkpoint = await Checkpoint.open(data, [plans, choices], savedRoundsShape, options, context);
  const [{ split }, run] = [plans[0], { grounds, earlier, checkpoint, context }];
  const result = await (split?.refit ? searchAndRefit(plans, split, run) : growOnce(plans[0], run));
  const { plan, grown, rounds, stoppedEarly, cost: _cost, ...record } = result;
  await checkpoint.close();

  const predictor = predictorOf(grown, earlier?.predictor);
  warnIfConstant(predictor.trees, plan.settings.maxDepth, context);
  const { settings, loss, stopping } = plan;
  const numTrees = options.numTrees ?? rounds;
  return {
    predictor,
    link: loss.link,
    info: {
      ...record,
      stopReason: stoppedEarly ? 'earlyStopping' : 'numTrees',
      bestIteration: stopping && rounds,
      parameters: { ...settings, ...loss.options, numTrees, ...(stopping && { earlyStopping: stopping.patience }) },
    },
  };
}

export const gbtLearner: Learner<Options> = {
  vectors: 'dense',
  samples: true,

  estimateMemory(shape, { numTrees, validation, quantiles = [], maxDepth = 8, maxLeaves = 2 ** maxDepth }) {
    const outputs = shape.classes > 2 ? shape.classes : Math.max([quantiles].flat().length, 1);
    const { folds, refit } = automaticSplit(shape.rows);
    const copies = numTrees === undefined && validation === undefined && refit ? folds + 1 : 1;
    return estimateTreeMemory({ ...shape, rows: shape.rows * copies }, outputs, maxLeaves);
  },

  preparationKey: (options) => JSON.stringify(binningChoices(options)),

  prepare(data, options) {
    const grounds = new Grounds(data, binningChoices(options));
    return Promise.resolve({
      fit: (options, context) => fit(grounds, options, context),
      release: () => grounds.release(),
    });
  },
};
