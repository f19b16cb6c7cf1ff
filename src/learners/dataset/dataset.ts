/** Reads the data once to fit a schema, agreed by all ranks, and readies its rows for any number of passes. */
import type { Table } from 'apache-arrow';
import { Share } from '../../data/share.js';
import type { ReadOptions } from '../../data/types.js';
import { counted } from '../../data/warnings.js';
import { CopseError } from '../../errors.js';
import { chooseFeatures } from '../../features/choose.js';
import { fitClasses, fitClassWeights } from '../../features/classes.js';
import { hasColumn } from '../../features/column.js';
import { fitFeatures } from '../../features/fit.js';
import type { FeatureSchema } from '../../features/schema.js';
import { mergeSurveys, startSurvey, surveyTable, type Survey } from '../../features/survey.js';
import { findSuspicions, sampleRows } from '../../features/suspicions.js';
import type { Team, TrainingSet } from '../learner.js';
import type { Reporter } from '../progress.js';
import { encodeRows, type Encoding } from './encode.js';
import { firstPass, type Pass, type Rows } from './first-pass.js';
import { expectedRows, piecesOf, type Input } from './pieces.js';
import { readOptionsFor, type DataRequest } from './request.js';
import { RunningSample } from './sample.js';

export interface DatasetContext {
  team: Team;
  report: Reporter;
  read: ReadOptions;
  vectors: Encoding['vectors'];
  /** The seed of the sample that the learner will ask for, if it will. */
  sampleSeed?: number;
  /** The rows are part of a table that was already derived and looked over for suspicious columns. */
  prepared: boolean;
  /** Hears the size of the job as soon as it can be guessed, and may refuse it. */
  foresee(rows: number, features: number): void;
}

export interface Dataset {
  encoding: Encoding;
  totalRows: number;
  droppedRows: number;
  warnings: Set<string>;
  /** This rank's usable rows, unless they are streamed. */
  table?: Table;
  /** The rows, with each pass reported to `report`. */
  open(report: Reporter): TrainingSet;
}

async function planPass(input: Input, request: DataRequest, context: DatasetContext, warnings: Set<string>) {
  const { team, report, prepared } = context;
  const onWarning = (message: string): void => {
    warnings.add(message);
    report.warn(message);
  };
  const base = { ...context.read, signal: report.signal, onWarning };
  const read = 'source' in input ? await readOptionsFor(request, base) : base;
  const reading = { read, team, share: new Share(team), derive: prepared ? {} : request.derive };
  const rows = await expectedRows(input, reading);
  const pass: Pass = { ...reading, rules: request, stream: request.stream, report, expectedRows: rows };
  return { pass, warn: onWarning };
}

/** Numbers this rank's rows among all, which every random draw is keyed on. */
async function numberRows(
  rows: Rows,
  encoding: Encoding,
  facts: Pick<TrainingSet, 'sparseValues' | 'greatestWeight'>,
  team: Team,
) {
  const ranks = await team.allGather({ count: rows.count, dropped: rows.dropped });
  const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);
  const counts = ranks.map(({ count }) => count);
  const [totalRows, firstRow] = [sum(counts), sum(counts.slice(0, team.rank))];
  const encoded = encodeRows(rows, encoding, firstRow, totalRows);
  const open = (report: Reporter): TrainingSet => ({
    ...{ ...encoded, ...facts, totalRows, firstRow },
    batches: (activity = 'reading') => encoded.batches(report, activity),
    sample: (seed) => encoded.sample(report, seed),
  });
  return { encoding, totalRows, droppedRows: sum(ranks.map(({ dropped }) => dropped)), open };
}

/** A rank without rows may have had nothing to tell its columns' types by, so it has no say. */
async function agreeOn(own: Survey, dropped: number, team: Team): Promise<Survey> {
  const surveys = (await team.allGather(own)).filter(({ rows }) => rows > 0);
  if (surveys.length === 0) {
    const cause = dropped > 0 || own.weight !== undefined ? ' with a label and a weight above 0' : '';
    throw new CopseError('INVALID_DATA', `The data has no rows${cause} to train on.`);
  }
  const layouts = new Set(
    surveys.map(({ features }) => features.map(({ name, kind }) => `${name} (${kind})`).join(', ')),
  );
  if (layouts.size === 1) return mergeSurveys(surveys);
  throw new CopseError('INVALID_DATA', `The ranks have different features: ${[...layouts].join('; against ')}.`);
}

export async function fitDataset(input: Input, request: DataRequest, context: DatasetContext): Promise<Dataset> {
  const warnings = new Set<string>();
  const { pass, warn } = await planPass(input, request, context, warnings);
  const { label, weight, derive, earlier } = request;

  let own: Survey | undefined;
  let firstPiece: Table | undefined;
  const visit = (table: Table): void => {
    if (!own) {
      own = startSurvey(earlier?.features ?? chooseFeatures(table, request, warn), request);
      context.foresee(pass.expectedRows ?? 0, own.features.length);
    }
    if (own.rows === 0) firstPiece = table;
    surveyTable(own, table);
  };
  const { sampleSeed } = context;
  const startSample = (): RunningSample | undefined =>
    sampleSeed === undefined ? undefined : new RunningSample(sampleSeed, pass.share.firstRow, own!);
  const rows = await firstPass(input, pass, visit, startSample);
  const { sparseValues } = own!;
  const survey = await agreeOn(own!, rows.dropped, context.team);

  const classes = fitClasses(survey, request);
  if (earlier?.classes && classes?.[0] !== earlier.classes[0]) {
    throw new CopseError('INVALID_OPTION', 'The positive class of a model cannot change when it is continued.');
  }
  const features = fitFeatures(survey, earlier?.features);
  const schema: FeatureSchema = { features, derive, label, classes, weight, unseen: 'missing' };
  const classWeights = classes && fitClassWeights(survey, classes, request);
  const dataset = await numberRows(
    rows,
    { schema, vectors: context.vectors, classWeights },
    { sparseValues, greatestWeight: survey.greatestWeight },
    context.team,
  );

  if (dataset.droppedRows > 0) warn(`Dropped ${counted(dataset.droppedRows, 'row')} with an invalid label or weight.`);
  const table = rows.kept && joined(rows.kept);
  if (!context.prepared) {
    const names = [label, ...features.filter(({ kind }) => kind !== 'vector').map(({ name }) => name)];
    findSuspicions(schema, sampleRows(table ?? firstPiece!, names), survey.rows).forEach(warn);
  }
  return { ...dataset, warnings, table };
}

const joined = ([first, ...others]: Table[]): Table => (others.length > 0 ? first.concat(...others) : first);

/** Other rows in a fitted dataset's encoding. They may lack the weight column. */
export async function bindDataset(
  input: Input,
  request: DataRequest,
  fitted: Encoding,
  context: DatasetContext,
): Promise<Dataset> {
  const warnings = new Set<string>();
  const wanted = { ...request, features: undefined, earlier: fitted.schema };
  const { pass, warn } = await planPass(input, wanted, { ...context, prepared: false }, warnings);
  const weight = await weightIn(input, pass);
  const rows = await firstPass(input, { ...pass, rules: { ...request, weight } }, () => undefined);
  const dataset = await numberRows(
    rows,
    { ...fitted, schema: { ...fitted.schema, weight } },
    { sparseValues: 0, greatestWeight: 1 },
    context.team,
  );
  if (dataset.totalRows === 0) throw new CopseError('INVALID_DATA', 'The validation data has no rows.');
  if (dataset.droppedRows > 0)
    warn(`Dropped ${counted(dataset.droppedRows, 'validation row')} with an invalid label or weight.`);
  return { ...dataset, warnings };
}

async function weightIn(input: Input, pass: Pass): Promise<string | undefined> {
  const { weight } = pass.rules;
  if (weight === undefined) return undefined;
  for await (const piece of piecesOf(input, pass)) return hasColumn(piece, weight) ? weight : undefined;
  return undefined;
}
