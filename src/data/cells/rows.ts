import { type Data, DataType } from 'apache-arrow';

/** A column of cells as they stand in the file. Each spelling is listed, and so judged and read, only once. */
export interface Cells {
  spellings: string[];
  codes: Int32Array;
}

/** Cells, or what DuckDB has made of plain ones: numbers, timestamps or text. */
export type RawColumn = Cells | Data;

export const isCells = (column: RawColumn): column is Cells => 'spellings' in column;

export const holdsNumbers = ({ type }: Data): boolean => DataType.isInt(type) || DataType.isFloat(type);

/** Some rows of a text file, cut into cells but not yet typed. */
export interface RawRows {
  length: number;
  /** The wanted columns, by the file's own names. One that is absent has no values in these rows. */
  columns: Map<string, RawColumn>;
  /** The line of each row, which DuckDB cannot tell unless it is written in the row. */
  lines?: Uint32Array;
}

/** A text file whose layout is known. */
export interface TextFile {
  name: string;
  /** Complete once a scan has ended. */
  columns: string[];
  /** Columns that have no name in the file. They are dropped if they have no values either. */
  unnamed?: ReadonlySet<string>;
  /** Columns whose cells the file itself marks as text, as JSON does. */
  quoted?: ReadonlySet<string>;
  /** The decimal mark that the format itself suggests. */
  likelyDecimal?: '.';
  /** Every scan gives the same rows. One that throws `Irregular` is to be tried again after `retreat`. */
  scan(): AsyncIterable<RawRows>;
  retreat?(cause: Irregular): void;
  /** The rows as they are written. */
  written(): AsyncIterable<readonly { line: number; text: string }[]>;
}

/** A fast way of scanning has met something that needs a more careful one, in the given column or anywhere. */
export class Irregular extends Error {
  constructor(readonly column?: string) {
    super('This file needs a more careful scan.');
  }
}

export function cellsOf(length: number, cellAt: (row: number) => string): Cells {
  const codeOf = new Map<string, number>();
  const codes = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    const cell = cellAt(row);
    let code = codeOf.get(cell);
    if (code === undefined) codeOf.set(cell, (code = codeOf.size));
    codes[row] = code;
  }
  return { spellings: [...codeOf.keys()], codes };
}

export const constantCells = (cell: string, length: number): Cells => ({
  spellings: [cell],
  codes: new Int32Array(length),
});

export function sliceRows(rows: RawRows, start: number, end: number): RawRows {
  if (start === 0 && end === rows.length) return rows;
  const slice = (column: RawColumn): RawColumn =>
    isCells(column) ? { ...column, codes: column.codes.subarray(start, end) } : column.slice(start, end - start);
  const columns = new Map([...rows.columns].map(([name, column]) => [name, slice(column)]));
  return { length: end - start, columns, lines: rows.lines?.subarray(start, end) };
}
