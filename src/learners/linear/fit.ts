import { finish } from '../../addon/job.js';
import type { LinearEngine, LinearSummary } from '../../addon/linear.js';
import { loadAddon } from '../../addon/load.js';
import type { Handle } from '../../addon/types.js';
import { arrayOf, fields } from '../../model/check/readers.js';
import { historyShape } from '../../model/check/shape.js';
import type { HistoryEntry, Link } from '../../model/types.js';
import type { Fitted, LearningContext, TrainingSet } from '../learner.js';
import { Checkpoint } from '../checkpoint.js';
import { checkConsistency, planSolver, unusedOptions, type LinearOptions, type SolverPlan } from './settings.js';
import { startingWeights } from './start.js';
import type { Terms } from './terms.js';
import { stopReasonOf, throwIfDiverged, warningsOf, type Outcome } from './verdict.js';

/** What the fits to one table share. */
export interface PackedRows {
  data: TrainingSet;
  table: Handle<'linearTable'>;
  terms: Terms;
  summary: LinearSummary;
}

/** Quick iterations run several to a call, until a call takes about this long. */
const CALL_MILLISECONDS = 20;

/** What a checkpoint holds. */
interface Saved {
  solver: Float64Array;
  history: HistoryEntry[];
}

const savedShape = fields<Saved>({ solver: arrayOf(Float64Array), history: historyShape });

async function solve(
  fit: Handle<'linearFit'>,
  { maxIter }: SolverPlan,
  checkpoint: Checkpoint<Saved>,
  context: LearningContext,
): Promise<Outcome & Pick<Saved, 'history'>> {
  const engine = loadAddon<LinearEngine>();
  const advance = (iterations: number) => finish(engine.advanceLinearFit(fit, iterations), context.signal);
  const first = await advance(0);
  const history = checkpoint.saved?.history ?? [];
  if (checkpoint.saved) await finish(engine.resumeLinearFit(fit, checkpoint.saved.solver), context.signal);
  const save = async (): Promise<Saved> => ({ solver: await finish(engine.checkpointLinearFit(fit)), history });

  let last = checkpoint.saved ? await advance(0) : first;
  for (let stride = 1; last.status === 'running' && history.length < maxIter;) {
    const started = performance.now();
    last = await advance(Math.min(stride, maxIter - history.length, checkpoint.stepsUntilDue(history.length)));
    if (performance.now() - started < CALL_MILLISECONDS / 2) stride *= 2;
    for (const objective of last.objectives) {
      // The square of a label past 1e154 overflows, though the scaled one that the solver sees does not.
      const trainingLoss = Math.min(objective, Number.MAX_VALUE);
      history.push({ iteration: history.length + 1, trainingLoss });
      context.progress({ completed: history.length, total: maxIter, trainingLoss });
    }
    if (last.status === 'running') await checkpoint.reach(history.length, save);
  }
  await checkpoint.close();
  return { first, last, iterations: history.length, history };
}

function linkFor({ schema, outputs }: Terms): Link {
  if (schema.classes === undefined) return { kind: 'identity' };
  return { kind: outputs === 1 ? 'sigmoid' : 'softmax' };
}

function warnOfConstants({ terms, summary }: PackedRows, { settings }: SolverPlan, context: LearningContext): void {
  // With an intercept, a constant would have nothing to add anyway.
  if (settings.fitIntercept || (settings.method === 'mllib' && !settings.standardization)) return;
  terms.numbers.forEach(({ name }, term) => {
    if (summary.deviations[term] > 0 || summary.means[term] === 0) return;
    context.warn(`Column "${name}" is constant, so its weight is 0. To fit a constant, turn fitIntercept on.`);
  });
}

export async function fitLinear(packed: PackedRows, options: LinearOptions, context: LearningContext): Promise<Fitted> {
  const { data, table, terms, summary } = packed;
  checkConsistency(options);
  for (const name of unusedOptions(options)) context.warn(`${name} has no effect unless solver is "sgd".`);
  const plan = planSolver(options, data.totalRows, summary.observations);
  plan.settings.initialWeights = startingWeights(terms, options.initialWeights, context.initial);
  warnOfConstants(packed, plan, context);
  const checkpoint = await Checkpoint.open(data, plan, savedShape, options, context);

  const engine = loadAddon<LinearEngine>();
  const fit = await finish(engine.createLinearFit(table, plan.settings, context.placement), context.signal);
  try {
    const outcome = await solve(fit, plan, checkpoint, context);
    throwIfDiverged(plan, outcome);
    for (const warning of warningsOf(plan, outcome, terms.schema.classes !== undefined)) context.warn(warning);
    return {
      predictor: terms.toPredictor(await finish(engine.linearWeights(fit), context.signal), summary),
      link: linkFor(terms),
      info: { history: outcome.history, stopReason: stopReasonOf(outcome.last), parameters: plan.parameters },
    };
  } finally {
    engine.release(fit);
  }
}
