/** Derived columns: named SQL expressions that a model carries, so that it scores raw rows. */
import { type Data, Field, makeData, makeTable, RecordBatch, Schema, Struct, Table } from 'apache-arrow';
import { CopseError, messageOf } from '../errors.js';
import { unknownColumn } from '../suggest.js';
import { foldCase, quoteName } from './quote.js';
import { inspectExpression } from './sandbox/inspect.js';
import { inSandbox } from './sandbox/sandbox.js';

/** Column name to expression. An expression may use the derived columns before it. */
export type Derive = Readonly<Record<string, string>>;

const INPUT = 'copse_input';
const MOST_REMEMBERED = 1000;
const inspected = new Map<string, string[]>();

/** Checks an expression, and gives the columns that it reads as it spells them. */
async function columnsRead(name: string, sql: string): Promise<string[]> {
  if (typeof sql !== 'string' || sql.trim() === '') {
    throw new CopseError('INVALID_OPTION', `The derived column "${name}" needs a SQL expression, as text.`);
  }
  let columns = inspected.get(sql);
  if (columns !== undefined) return columns;
  try {
    columns = await inSandbox((engine) => inspectExpression(engine, sql));
  } catch (error) {
    if (error instanceof CopseError && error.code !== 'INVALID_SQL') throw error;
    throw new CopseError('INVALID_SQL', `The derived column "${name}" ${messageOf(error)}.`);
  }
  if (inspected.size === MOST_REMEMBERED) inspected.clear();
  inspected.set(sql, columns);
  return columns;
}

/** SQL ignores letter case, but the exact spelling wins where there is a choice. */
function match(spelled: string, names: readonly string[]): string | undefined {
  return names.includes(spelled) ? spelled : names.find((name) => foldCase(name) === foldCase(spelled));
}

/**
 * The raw columns that the expressions need, after checking that each is safe. With `available`, a name is spelled as
 * it is there.
 */
export async function derivedInputs(derive: Derive, available: readonly string[] = []): Promise<string[]> {
  const [inputs, earlier] = [new Set<string>(), [] as string[]];
  for (const [name, sql] of Object.entries(derive)) {
    for (const spelled of await columnsRead(name, sql)) {
      const column = match(spelled, [...earlier, ...available]) ?? spelled;
      if (!earlier.includes(column)) inputs.add(column);
    }
    earlier.push(name);
  }
  return [...inputs];
}

/** The table with its derived columns, each in place of any column of its name. The rest share their buffers. */
export async function deriveColumns(
  table: Table,
  derive: Derive,
  options: { signal?: AbortSignal } = {},
): Promise<Table> {
  for (const [name, sql] of Object.entries(derive)) {
    const inputs = inputsOf(table, name, await columnsRead(name, sql));
    table = withColumn(table, name, await evaluate(inputs, name, sql, options.signal));
  }
  return table;
}

/** Only the columns that the expression names, so that no other name can catch it. */
function inputsOf(table: Table, name: string, spellings: string[]): Table {
  const names = table.schema.fields.map((field) => field.name);
  const chosen = new Map<string, string>();
  for (const spelled of spellings) {
    const column = match(spelled, names);
    if (column === undefined) throw unknownColumn(spelled, names, `used by the derived column "${name}"`);
    const rival = chosen.get(foldCase(column)) ?? column;
    if (rival !== column) {
      const problem = `uses "${rival}" and "${column}", which SQL cannot tell apart`;
      throw new CopseError('AMBIGUOUS_DATA', `The derived column "${name}" ${problem}. Rename one of them.`);
    }
    chosen.set(foldCase(column), column);
  }
  if (chosen.size > 0) return table.selectAt([...chosen.values()].map((column) => names.indexOf(column)));
  return makeTable({ copse_row: new Uint8Array(table.numRows) });
}

function evaluate(inputs: Table, name: string, sql: string, signal: AbortSignal | undefined): Promise<Data> {
  return inSandbox(async (engine) => {
    try {
      await engine.register(INPUT, inputs);
      // The line break ends a trailing comment.
      const statement = `SELECT (${sql}\n) AS ${quoteName(name || 'value')} FROM ${INPUT}`;
      const result = await engine.query(statement, { batchRows: inputs.numRows + 1 });
      if (result.numRows !== inputs.numRows) throw new CopseError('INVALID_SQL', 'it changes the number of rows');
      return result.batches[0].data.children[0];
    } catch (error) {
      if (!(error instanceof CopseError) || error.code === 'ABORTED') throw error;
      const [reason] = error.message.split(/\n+LINE \d+:/);
      throw new CopseError(error.code, `Cannot compute the derived column "${name}" = ${sql}\n${reason}`);
    } finally {
      engine.release(INPUT);
    }
  }, signal);
}

function withColumn(table: Table, name: string, column: Data): Table {
  const existing = table.schema.fields.findIndex((field) => field.name === name);
  const place = <Item>(items: Item[], item: Item): Item[] =>
    existing < 0 ? [...items, item] : items.with(existing, item);
  const schema = new Schema(place(table.schema.fields, new Field(name, column.type, true)), table.schema.metadata);
  let start = 0;
  const batches = table.batches.map(({ data, numRows: length }) => {
    const children = place(data.children, column.slice(start, length));
    start += length;
    return new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length, nullCount: 0, children }));
  });
  return new Table(schema, batches);
}
