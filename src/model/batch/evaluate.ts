import type { Table } from 'apache-arrow';
import type { Ranks } from '../../data/share.js';
import type { Data } from '../../data/types.js';
import { warn } from '../../data/warnings.js';
import { positionOf, hasColumn } from '../../features/column.js';
import { bindLabels, usableRows } from '../../features/labels.js';
import type { UnseenValues } from '../../features/schema.js';
import { mergeUnseen } from '../../features/unseen.js';
import { Evaluator, type Tally } from '../../metrics/evaluator.js';
import type { Evaluation, Observations, Target } from '../../metrics/types.js';
import { decisionThreshold, isClassLink } from '../link.js';
import type { EvaluateOptions } from '../options.js';
import type { ModelData } from '../types.js';
import { bindRows, inputBatches, reportUnseen } from './input.js';
import { predictScores } from './score.js';

/** A model's metrics on some rows, and what was unusual about those rows. */
export interface ModelEvaluation extends Evaluation {
  /** For each feature that met them, the values that training never saw. Absent when there were none. */
  unseen?: UnseenValues[];
  /** With `dropInvalidRows`. */
  droppedRows?: number;
}

/** What one process found in its share of the rows. */
interface Findings {
  tally: Tally;
  unseen: UnseenValues[];
  dropped: number;
}

/** What the metrics need to know of a model. */
export function targetOf({ schema: { classes }, link, info: { parameters } }: ModelData): Target {
  if (isClassLink(link) && classes) return { task: 'classification', classes, threshold: decisionThreshold(link) };
  const numberAt = (name: string): number | undefined =>
    typeof parameters[name] === 'number' ? parameters[name] : undefined;
  if (link.kind === 'quantiles') return { task: 'regression', loss: 'quantile', quantiles: link.quantiles };
  const loss = typeof parameters.loss === 'string' ? parameters.loss : undefined;
  return { task: 'regression', loss, tweediePower: numberAt('tweediePower'), huberDelta: numberAt('huberDelta') };
}

/** Spark's thresholds for three or more classes change which is predicted, and so the confusion matrix alone. */
class ClassThresholdJudge {
  private readonly evaluator: Evaluator;

  constructor(
    target: Target,
    private readonly thresholds: readonly number[],
  ) {
    this.evaluator = new Evaluator(target, ['accuracy']);
  }

  confusionAfter(rows: Observations): Tally['confusion'] {
    const scores = rows.scores.map((score, at) => score / this.thresholds[at % this.thresholds.length] || 0);
    return structuredClone(this.evaluator.add({ ...rows, scores }).tally.confusion);
  }
}

function weightColumn({ schema }: ModelData, table: Table, { weight }: EvaluateOptions): string | undefined {
  if (weight === undefined)
    return schema.weight !== undefined && hasColumn(table, schema.weight) ? schema.weight : undefined;
  if (weight !== null) positionOf(table, weight, 'weight');
  return weight ?? undefined;
}

async function survey(model: ModelData, data: Data, options: EvaluateOptions, ranks?: Ranks): Promise<Findings> {
  const { schema, link } = model;
  const evaluator = new Evaluator(targetOf(model), options.metrics);
  const findings: Findings = { tally: evaluator.tally, unseen: [], dropped: 0 };
  const thresholds = (isClassLink(link) && link.classThresholds) || [];
  const judged = thresholds.length > 2 && evaluator.tally.confusion.length > 0;
  const judge = judged ? new ClassThresholdJudge(targetOf(model), thresholds) : undefined;

  const uncertain = options.weight === undefined && schema.weight !== undefined;
  const weights = options.weight === null ? undefined : (options.weight ?? schema.weight);
  const extras = { label: true, uncertain, columns: weights === undefined ? [] : [weights] };
  for await (const batch of inputBatches(model, data, options, extras, ranks)) {
    const rules = { ...schema, weight: weightColumn(model, batch.table, options), dropInvalidRows: true };
    const { table, dropped } = options.dropInvalidRows ? usableRows(batch.table, rules) : { ...batch, dropped: 0 };
    const rows = bindRows(model, table, options.strict, batch.firstRow);
    const observed = { ...bindLabels(rules, table, batch.firstRow), scores: await predictScores(model, rows, options) };
    evaluator.add(observed);
    if (judge) evaluator.tally.confusion = judge.confusionAfter(observed);
    findings.unseen = mergeUnseen(findings.unseen, rows.unseen);
    findings.dropped += dropped;
  }
  return findings;
}

/** Every rank's findings. Rank 0 gives the warnings of all. */
async function surveyTogether(
  model: ModelData,
  data: Data,
  options: EvaluateOptions,
  ranks: Ranks,
): Promise<Findings[]> {
  const heard: string[] = [];
  const findings = await survey(model, data, { ...options, onWarning: (message) => heard.push(message) }, ranks);
  const warnings = new Set((await ranks.allGather(heard)).flat());
  const onWarning = options.onWarning ?? options.read?.onWarning;
  if (ranks.rank === 0) for (const message of warnings) warn({ onWarning }, message);
  return ranks.allGather(findings);
}

export async function evaluate(model: ModelData, data: Data, options: EvaluateOptions): Promise<ModelEvaluation> {
  const cluster = options.distributed ? (await import('../../cluster/cluster.js')).joinCluster() : undefined;
  const shares = cluster
    ? await cluster.run(() => surveyTogether(model, data, options, cluster))
    : [await survey(model, data, options)];

  const evaluator = new Evaluator(targetOf(model), options.metrics);
  for (const { tally } of shares) evaluator.merge(tally);
  const unseen = shares.reduce<UnseenValues[]>((merged, share) => mergeUnseen(merged, share.unseen), []);
  if (!cluster?.rank) reportUnseen(unseen, options);
  return {
    ...evaluator.result(),
    ...(unseen.length > 0 && { unseen }),
    ...(options.dropInvalidRows && { droppedRows: shares.reduce((rows, { dropped }) => rows + dropped, 0) }),
  };
}
