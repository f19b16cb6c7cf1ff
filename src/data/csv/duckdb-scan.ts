/** Scans a file on all cores. DuckDB guesses nothing here: it is told the layout, and fails on whatever breaks it. */
import { DataType, type RecordBatch } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { quoteText } from '../../sql/quote.js';
import { Irregular, type RawRows } from '../cells/rows.js';
import { literalPath } from '../files/prepare.js';
import type { Session } from '../session.js';
import { chooseReading, type Reading, untypedReading } from './duckdb-columns.js';
import type { Layout } from './layout.js';

export interface Scan {
  path: string;
  /** Whether the file holds only rows, each after its line number. */
  isCopy: boolean;
  layout: Layout;
  wanted: readonly number[];
  untyped: ReadonlySet<string>;
}

/** Enough to tell nearly every row from an empty one. The rest cost a retreat, not a wrong result. */
const COLUMNS_CHECKED = 50;

/** A condition that holds for an empty row or a repeated header, which must be skipped and reported. */
function isNoRow({ names, header }: Layout): string {
  const isEmpty = names.slice(0, COLUMNS_CHECKED).map((_, column) => `c${column} < '!' AND trim(c${column}) = ''`);
  const column = header?.cells.findLastIndex((name) => name.trim() !== '') ?? -1;
  if (!header || column < 0) return isEmpty.join(' AND ');
  const name = header.cells[column];
  return `(${isEmpty.join(' AND ')}) OR (strlen(c${column}) = ${Buffer.byteLength(name)} AND lower(c${column}) = lower(${quoteText(name)}))`;
}

function scanSql({ path, isCopy, layout }: Scan, readings: readonly Reading[]): string {
  const { delimiter, quote } = layout.dialect;
  const columns = layout.names.map((_, column) => `c${column}: 'VARCHAR'`);
  const settings = Object.entries({
    columns: isCopy ? `{line: 'UINTEGER', ${columns.join()}}` : `{${columns.join()}, extra: 'VARCHAR'}`,
    delim: quoteText(delimiter),
    quote: quoteText(quote),
    escape: quoteText(quote),
    skip: isCopy ? 0 : layout.skippedLines,
    // DuckDB lets a row have an extra empty cell at its end. With a column to catch it, and no cell of the file being
    // null, a row's true width shows in where the padding starts.
    null_padding: !isCopy,
    nullstr: 'chr(1)',
    auto_detect: false,
    header: false,
    hive_partitioning: false,
    compression: "'none'",
  });
  const from = `read_csv(${quoteText(literalPath(path))}, ${settings.map(([name, value]) => `${name} = ${value}`).join()})`;
  const selection = readings.map(({ sql }, index) => `${sql} AS r${index}`).join();
  if (isCopy) return `SELECT ${selection}, line FROM ${from}`;
  const isRagged = `extra IS NOT NULL OR c${columns.length - 1} IS NULL`;
  return `SELECT ${selection} FROM ${from} WHERE CASE WHEN ${isRagged} OR ${isNoRow(layout)} THEN error('no row') ELSE true END`;
}

export async function* scanWithDuckDb(scan: Scan, session: Session): AsyncGenerator<RawRows> {
  const { names, sample } = scan.layout;
  const readings = scan.wanted.map((column) => {
    const [name, cell] = [names[column], `c${column}`];
    const written = sample.map(({ cells }) => cells[column] ?? '');
    return {
      name,
      ...(scan.untyped.has(name) ? untypedReading(cell) : chooseReading(name, cell, written, session.options)),
    };
  });

  function rawRows({ numRows: length, data: { children } }: RecordBatch): RawRows {
    if (children.some((column) => DataType.isDictionary(column.type) && column.nullCount > 0)) throw new Irregular();
    const columns = readings.map(({ name, finish }, index) => {
      const column = finish(children[index]);
      if (column === undefined) throw new Irregular(name);
      return [name, column] as const;
    });
    return {
      length,
      columns: new Map(columns),
      lines: children.at(readings.length)?.values as Uint32Array | undefined,
    };
  }

  const [engine, sql] = [await session.engine('scan'), scanSql(scan, readings)];
  try {
    const { whole, options } = session;
    const tables = whole ? [await engine.query(sql)] : engine.stream(sql, { batchRows: options.batchRows });
    for await (const table of tables) for (const batch of table.batches) yield rawRows(batch);
  } catch (error) {
    if (!(error instanceof CopseError && error.code === 'INVALID_SQL')) throw error;
    throw new Irregular(names[Number(/^Invalid Input Error: irregular c(\d+)/.exec(error.message)?.[1])]);
  }
}
