/** Random forests: independent trees on resampled rows, averaged. */
import { finish } from '../../addon/job.js';
import { loadAddon } from '../../addon/load.js';
import type { ForestParameters, GrownTrees, TreeEngine } from '../../addon/trees.js';
import type { Handle } from '../../addon/types.js';
import { CopseError } from '../../errors.js';
import { slotCount, type FeatureSchema } from '../../features/schema.js';
import { listOf } from '../../model/check/readers.js';
import { treesShape } from '../../model/check/shape.js';
import { concatTrees } from '../../model/trees/concat.js';
import type { Fitted, Learner, LearningContext, TrainingSet } from '../learner.js';
import type { CheckedOptions } from '../options.js';
import { binningChoices, binTraining, estimateTreeMemory, type Binned } from '../trees/binning.js';
import { shareSets } from '../trees/category-sets.js';
import { Checkpoint } from '../checkpoint.js';
import { modelToContinue } from '../trees/continuation.js';
import { featuresPerNode, monotoneSlots, stepsPerCall, warnIfConstant } from '../trees/growth.js';
import { measureOutOfBag } from './out-of-bag.js';

type Options = CheckedOptions<'forest'>;

/** A node in the finished model, and in the copies made on the way there. */
const BYTES_A_NODE = 2 * 40;

function parametersOf(options: Options, schema: FeatureSchema, continues: boolean): ForestParameters {
  const { maxDepth, maxLeaves = 0, minInstancesPerNode, minInfoGain, subsamplingRate, seed, outOfBag } = options;
  const lone = options.numTrees === 1 && !continues;
  const automatic = lone ? 'all' : schema.classes ? 'sqrt' : 'onethird';
  const strategy = options.featureSubsetStrategy === 'auto' ? automatic : options.featureSubsetStrategy;
  const { impurity = schema.classes ? 'gini' : 'variance', bootstrap = !lone } = options;
  const monotone = monotoneSlots(schema, options.monotone);

  const refuse = (problem: string): CopseError => new CopseError('INVALID_OPTION', problem);
  if (monotone.length > 0 && impurity === 'entropy') throw refuse('A monotone forest needs the impurity gini.');
  if (outOfBag && continues) throw refuse('outOfBag cannot score the trees of initialModel, whose rows are not known.');
  if (outOfBag && !bootstrap && subsamplingRate === 1) {
    throw refuse('outOfBag needs rows that a tree never saw: set bootstrap, or a subsamplingRate below 1.');
  }
  return {
    ...{ maxDepth, maxLeaves, minInstancesPerNode, minInfoGain, subsamplingRate, seed, monotone },
    ...{ impurity, bootstrap, outOfBag, featuresPerNode: featuresPerNode(strategy, slotCount(schema)) },
    ...{ minChildWeight: 0, l2: 0, categorySmoothing: 0, categoryL2: 0 },
  };
}

async function growTrees(
  forester: Handle<'forester'>,
  { first, count, step }: { first: number; count: number; step: number },
  checkpoint: Checkpoint<GrownTrees[]>,
  context: LearningContext,
): Promise<GrownTrees[]> {
  const parts = checkpoint.saved ?? [];
  let done = parts.reduce((trees, part) => trees + part.roots.length, 0);
  while (done < count) {
    const trees = Math.min(step, count - done, checkpoint.stepsUntilDue(done));
    parts.push(await finish(loadAddon<TreeEngine>().growForest(forester, first + done, trees), context.signal));
    await checkpoint.reach((done += trees), () => parts);
    context.progress({ completed: done, total: count });
  }
  return parts;
}

async function fit(data: TrainingSet, table: Binned, options: Options, context: LearningContext): Promise<Fitted> {
  const engine = loadAddon<TreeEngine>();
  const { schema } = data;
  const earlier = context.initial && modelToContinue(context.initial, 'forest', schema).predictor;
  const parameters = parametersOf(options, schema, earlier !== undefined);
  const settings = [parameters, binningChoices(options), options.numTrees];
  const checkpoint = await Checkpoint.open(data, settings, listOf(treesShape), options, context);
  if (options.outOfBag && checkpoint.saved) {
    context.warn('Out-of-bag scores are gathered as the trees grow, so the trees of the checkpoint are grown again.');
    checkpoint.saved = undefined;
  }

  const forester = await finish(engine.createForester(table, parameters, context.placement), context.signal);
  try {
    const first = earlier?.trees.roots.length ?? 0;
    const step = stepsPerCall(data.totalRows * slotCount(schema));
    const grown = await growTrees(forester, { first, count: options.numTrees, step }, checkpoint, context);
    const trees = shareSets(concatTrees(earlier ? [earlier.trees, ...grown] : grown));
    const outOfBag = options.outOfBag ? await measureOutOfBag(forester, data, options.threshold, context) : undefined;
    await checkpoint.close();
    warnIfConstant(trees, options.maxDepth, context);

    const leafWidth = schema.classes?.length ?? 1;
    const { impurity, bootstrap } = parameters;
    return {
      predictor: {
        kind: 'trees',
        trees,
        baseScores: new Float64Array(leafWidth),
        leafWidth,
        divisor: trees.roots.length,
      },
      link: { kind: schema.classes ? 'shares' : 'identity' },
      info: { history: [], stopReason: 'numTrees', outOfBag, parameters: { impurity, bootstrap } },
    };
  } finally {
    engine.release(forester);
  }
}

export const forestLearner: Learner<Options> = {
  vectors: 'dense',
  samples: true,

  estimateMemory(shape, { numTrees, maxDepth, maxLeaves = Infinity, minInstancesPerNode, outOfBag }) {
    const width = Math.max(shape.classes, 1);
    // Trees seldom fill more than a fraction of the leaves that their rows would allow.
    const leaves = Math.min(2 ** maxDepth, maxLeaves, shape.rows / (10 * minInstancesPerNode) + 1);
    const model = numTrees * leaves * (2 * BYTES_A_NODE + 8 * width);
    return estimateTreeMemory(shape, outOfBag ? 1 + 2 * width : 1, leaves) + model;
  },

  preparationKey: (options) => JSON.stringify(binningChoices(options)),

  async prepare(data, options, context) {
    const table = await binTraining(data, binningChoices(options), context);
    return {
      fit: (options, context) => fit(data, table, options, context),
      release: () => loadAddon().release(table),
    };
  },
};
