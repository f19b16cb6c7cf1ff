/** Runs boosters side by side, round after round, until there are enough or early stopping ends them. */
import type { BoostedRounds } from '../../addon/trees.js';
import { CopseError } from '../../errors.js';
import type { MetricName } from '../../metrics/registry.js';
import { arrayOf, between, boolean, fields, listOf, whole } from '../../model/check/readers.js';
import { historyShape } from '../../model/check/shape.js';
import type { HistoryEntry } from '../../model/types.js';
import { inParallel } from '../../storage/in-parallel.js';
import type { LearningContext } from '../learner.js';
import type { Checkpoint } from '../checkpoint.js';
import type { Booster } from './booster.js';
import { EarlyStopping } from './early-stopping.js';
import type { Stopping } from './plan.js';

export interface Outcome {
  history: HistoryEntry[];
  /** How many rounds to keep. */
  rounds: number;
  stoppedEarly: boolean;
  /** What early stopping made of those rounds. Lower is better. */
  cost: number;
}

export interface SavedRounds {
  history: HistoryEntry[];
  boosters: Uint8Array[];
  /** The stages that had finished before these rounds began. */
  searches: Outcome[];
}

export const savedRoundsShape = fields<SavedRounds>({
  history: historyShape,
  boosters: listOf(arrayOf(Uint8Array)),
  searches: listOf(
    fields<Outcome>({
      history: historyShape,
      rounds: whole(1, Infinity),
      stoppedEarly: boolean,
      cost: between(-Infinity, Infinity),
    }),
  ),
});

export interface Stage {
  activity: string;
  rounds: number;
  roundsPerCall: number;
  /** How many boosters run at once. */
  lanes: number;
  stopping?: Stopping;
  searches: Outcome[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

async function meanMetric(boosters: Booster[], metric: MetricName): Promise<number | string> {
  const values: (number | string)[] = [];
  for (const booster of boosters) values.push(await booster.measure(metric));
  const defined = values.filter((value) => typeof value === 'number');
  return defined.length > 0 ? mean(defined) : values[0];
}

function entryOf(results: BoostedRounds[], offset: number, iteration: number): HistoryEntry {
  const trainingLoss = mean(results.map((result) => result.trainingLoss[offset]));
  if (results[0].validationLoss.length === 0) return { iteration, trainingLoss };
  return { iteration, trainingLoss, validationLoss: mean(results.map((result) => result.validationLoss[offset])) };
}

/** The outcome does not depend on how many rounds a call runs: those past the stop are dropped unseen. */
export async function runRounds(
  boosters: Booster[],
  stage: Stage,
  checkpoint: Checkpoint<SavedRounds>,
  context: LearningContext,
): Promise<Outcome> {
  const { activity, rounds: total, stopping, searches } = stage;
  const watcher = stopping && new EarlyStopping(stopping);
  const saved = checkpoint.saved?.searches.length === searches.length ? checkpoint.saved : undefined;
  if (saved && saved.boosters.length !== boosters.length) throw checkpoint.misfit();
  const history = saved?.history ?? [];
  for (const [index, bytes] of saved?.boosters.entries() ?? []) await boosters[index].resume(bytes);
  for (const entry of history) watcher?.observe(entry);

  let whyUndefined = '';
  while (history.length < total && !watcher?.exhausted) {
    const done = history.length;
    const count = Math.min(stopping?.metric ? 1 : stage.roundsPerCall, total - done, checkpoint.stepsUntilDue(done));
    const results: BoostedRounds[] = [];
    await inParallel([...boosters.entries()], stage.lanes, async ([index, booster]) => {
      results[index] = await booster.boost(count);
    });

    for (let offset = 0; offset < count && !watcher?.exhausted; offset++) {
      const entry = entryOf(results, offset, history.length + 1);
      const measured = stopping?.metric && (await meanMetric(boosters, stopping.metric));
      if (typeof measured === 'number') entry.validationMetric = measured;
      else whyUndefined = measured ?? 'It is not a number.';
      history.push(entry);
      watcher?.observe(entry);
    }
    if (!watcher?.exhausted) {
      const describe = async (): Promise<SavedRounds> => {
        return { history, searches, boosters: await Promise.all(boosters.map((booster) => booster.save())) };
      };
      await checkpoint.reach(history.length, describe);
    }
    for (const { iteration, trainingLoss, validationLoss } of history.slice(done)) {
      context.progress({ activity, completed: iteration, total, trainingLoss, validationLoss });
    }
  }

  if (watcher?.bestRound === 0) {
    const problem = `Early stopping cannot use ${stopping?.metric ?? 'the loss'} on these validation rows. ${whyUndefined}`;
    throw new CopseError('TRAINING_FAILED', problem);
  }
  const { bestRound = total, exhausted = false, leastCost = Infinity } = watcher ?? {};
  return { history, rounds: bestRound, stoppedEarly: exhausted, cost: leastCost };
}
