/**
 * The rows from which trees choose their bins: those whose draw is below (wanted rows) / (all rows). That bar only falls
 * as rows arrive, so keeping what passes it so far, and thinning later, gives one sample however the rows are divided.
 */
import type { Table } from 'apache-arrow';
import { loadAddon } from '../../addon/load.js';
import type { DrawnRows, TreeEngine } from '../../addon/trees.js';
import { pickColumns } from '../../data/arrow/concat.js';
import { takeRows } from '../../data/take.js';
import { positionOf } from '../../features/column.js';
import type { Survey } from '../../features/survey.js';

const WANTED_ROWS = { least: 10_000, most: 120_000 };
/** 256 MB, which binds only on wide tables. */
const MOST_VALUES = 2 ** 25;

export function wantedSampleRows(slots: number): number {
  return Math.min(Math.max(Math.floor(MOST_VALUES / slots), WANTED_ROWS.least), WANTED_ROWS.most);
}

export function drawRows(seed: number, firstRow: number, rows: number, rate: number): DrawnRows {
  return loadAddon<TreeEngine>().drawSample(seed, firstRow, rows, Math.min(rate, 1));
}

export interface SampledTable {
  table: Table;
  /** Each row's position among all. */
  positions: Float64Array;
  draws: Float64Array;
}

/** Categories stay behind: they need no edges, and each piece would keep its whole dictionary alive. */
function sampledColumns(table: Table, { features, label, weight }: Survey): Table {
  const numbers = features.filter(({ kind }) => kind !== 'category').map(({ name }) => name);
  const names = [...new Set([...numbers, label, weight ?? label])];
  const columns = names.map((name) => positionOf(table, name, 'feature'));
  return pickColumns(table, columns, names);
}

/** Gathers the sample while a source is first read, before its size or its encoding is known. */
export class RunningSample {
  private pieces: SampledTable[] = [];
  private sampledRows = 0;
  private nextRow: number;

  /** `firstRow` is where this rank's rows are expected to start. If they do not, the sample is of no use. */
  constructor(
    readonly seed: number,
    readonly firstRow: number,
    private readonly survey: Survey,
  ) {
    this.nextRow = firstRow;
  }

  /** Takes the next usable rows, which the survey has already seen. */
  add(table: Table): void {
    const first = this.nextRow;
    this.nextRow += table.numRows;
    const wanted = wantedSampleRows(this.survey.features.reduce((slots, { size }) => slots + Math.max(size, 1), 0));
    const rate = wanted / this.nextRow;
    const { rows, draws } = drawRows(this.seed, first, table.numRows, rate);
    if (rows.length === 0) return;
    const positions = Float64Array.from(rows).map((row) => first + row);
    this.pieces.push({ table: takeRows(sampledColumns(table, this.survey), rows), positions, draws });
    if ((this.sampledRows += rows.length) > 2 * wanted) this.thin(rate);
  }

  /** Drops the rows whose draw is not below `rate`, and gives the rest. */
  thin(rate: number): readonly SampledTable[] {
    this.pieces = this.pieces.flatMap((piece) => {
      const rows = new Uint32Array(piece.draws.length).map((_, row) => row).filter((row) => piece.draws[row] < rate);
      if (rows.length === 0) return [];
      const pick = (values: Float64Array): Float64Array => Float64Array.from(rows).map((row) => values[row]);
      return { table: takeRows(piece.table, rows), positions: pick(piece.positions), draws: pick(piece.draws) };
    });
    this.sampledRows = this.pieces.reduce((rows, { draws }) => rows + draws.length, 0);
    return this.pieces;
  }
}
