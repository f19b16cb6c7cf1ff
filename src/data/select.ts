/** The options `where`, `columns` and `limit`, for tables from anywhere. */
import { Int32, makeData, type Table } from 'apache-arrow';
import { CopseError } from '../errors.js';
import { unknownColumn } from '../suggest.js';
import { columnNamesOf } from './arrow/build.js';
import { chunksOf, pickColumns, tableOfChunks } from './arrow/concat.js';
import { findColumn } from './names.js';
import type { Session } from './session.js';
import { takeRows } from './take.js';

const ROW = 'copse row number';

/** DuckDB's complaint about `where`, without the query that was built around it. */
export function conditionError(error: unknown, where: string, columns: readonly string[]): unknown {
  if (!(error instanceof CopseError && error.code === 'INVALID_SQL')) return error;
  const [, name] = /Referenced column "?(.*?)"? (?:was )?not found/.exec(error.message) ?? [];
  if (name !== undefined) return unknownColumn(name, columns, 'where');
  return new CopseError('INVALID_SQL', `Option "where" (${where}) failed: ${error.message.split('\n')[0]}`, {
    cause: error,
  });
}

export function checkColumns(chosen: readonly string[] | undefined, columns: readonly string[]): void {
  const absent = chosen?.find((name) => findColumn(columns, name) < 0);
  if (absent !== undefined) throw unknownColumn(absent, columns);
}

/** The chosen columns, spelled as they were asked for. */
export function chooseColumns(table: Table, chosen: readonly string[] | undefined): Table {
  if (chosen === undefined) return table;
  const [names, own] = [[...new Set(chosen)], columnNamesOf(table)];
  return pickColumns(
    table,
    names.map((name) => findColumn(own, name)),
    names,
  );
}

/** DuckDB only says which rows pass, so every column keeps its type, even one that SQL lacks. */
export async function filterRows(
  table: Table,
  where: string,
  columns: readonly string[],
  session: Session,
): Promise<Table> {
  const names = columnNamesOf(table);
  let next = 0;
  const numbers = table.batches.map(({ numRows }) =>
    makeData({ type: new Int32(), data: new Int32Array(numRows).map(() => next++) }),
  );
  const numbered = tableOfChunks([...names, ROW], [...names.map((_, column) => chunksOf(table, column)), numbers]);
  const engine = await session.engine('batch');
  try {
    await engine.register('source', numbered);
    const passed = await engine.query(`SELECT "${ROW}" FROM source WHERE (${where}\n)`);
    if (passed.numRows === table.numRows) return table;
    return takeRows(table, (passed.getChildAt(0)!.toArray() as Int32Array).toSorted());
  } catch (error) {
    throw conditionError(error, where, columns);
  }
}
