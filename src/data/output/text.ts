/** CSV, TSV and JSON Lines. DuckDB formats one batch at a time, so memory does not grow with the rows. */
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { DataType, type Table } from 'apache-arrow';
import { quoteText } from '../../sql/quote.js';
import { columnNamesOf } from '../arrow/build.js';
import { pickColumns } from '../arrow/concat.js';
import { csvLine, spreadsheetTextSql } from '../csv/spreadsheet.js';
import type { Session } from '../session.js';
import { isText } from '../widen.js';

type TextFormat = 'csv' | 'tsv' | 'jsonl';

/** JavaScript has one kind of number, so an id or a class that is whole must not gain a ".0". */
const isWhole = (cell: string): string => `${cell} = trunc(${cell}) AND abs(${cell}) < 1e15`;

function csvCell(cell: string, type: DataType, exact: boolean): string {
  if (DataType.isFloat(type))
    return `CASE WHEN ${isWhole(cell)} THEN ${cell}::BIGINT::VARCHAR ELSE ${cell}::VARCHAR END`;
  return isText(type) && !exact ? spreadsheetTextSql(cell) : cell;
}

/** JSON has no word for NaN or infinity. */
function jsonCell(cell: string, type: DataType): string {
  const json = `coalesce(to_json(${cell})::VARCHAR, 'null')`;
  if (!DataType.isFloat(type)) return json;
  return `CASE WHEN isnan(${cell}) THEN 'null' WHEN isinf(${cell}) THEN if(${cell} > 0, '1e999', '-1e999')
    WHEN ${isWhole(cell)} THEN ${cell}::BIGINT::VARCHAR ELSE coalesce(${cell}::VARCHAR, 'null') END`;
}

function copySql(table: Table, path: string, format: TextFormat, exact: boolean): string {
  const { fields } = table.schema;
  const copy = (selection: string, settings: string): string =>
    `COPY (SELECT ${selection} FROM batch) TO ${quoteText(path)} (FORMAT csv, HEADER false, USE_TMP_FILE false, ${settings})`;
  if (format !== 'jsonl') {
    const cells = fields.map(({ type }, column) => csvCell(`c${column}`, type as DataType, exact));
    // A row with nothing in it would be skipped as a gap by whoever reads the file.
    const isEmpty = fields.map((_, column) => `c${column} IS NULL`).join(' AND ');
    cells[0] = `CASE WHEN ${isEmpty} THEN 'NA' ELSE (${cells[0]})::VARCHAR END`;
    return copy(cells.join(), `DELIMITER '${format === 'csv' ? ',' : '\t'}'`);
  }
  const members = fields.map(({ name, type }, column) => {
    const key = `${column === 0 ? '{' : ','}${JSON.stringify(name)}:`;
    return `${quoteText(key)}, ${jsonCell(`c${column}`, type as DataType)}`;
  });
  return copy(`concat(${members.join()}, '}')`, "QUOTE '', ESCAPE ''");
}

/** SQL would take "a" and "A" for one column, so it sees them by position. */
export function numberColumns(table: Table): Table {
  const positions = [...table.schema.fields.keys()];
  return pickColumns(
    table,
    positions,
    positions.map((column) => `c${column}`),
  );
}

export async function* textBytes(
  tables: AsyncIterable<Table>,
  format: TextFormat,
  exact: boolean,
  session: Session,
): AsyncGenerator<Uint8Array | string> {
  const [engine, path] = [await session.engine('batch'), join(await session.temporaryFolder(), 'batch')];
  let needsHeader = format !== 'jsonl';
  for await (const table of tables) {
    if (needsHeader) yield csvLine(columnNamesOf(table), format === 'csv' ? ',' : '\t', exact);
    needsHeader = false;
    await engine.register('batch', numberColumns(table));
    await engine.run(copySql(table, path, format, exact));
    yield* createReadStream(path, { highWaterMark: 2 ** 18 });
  }
}
