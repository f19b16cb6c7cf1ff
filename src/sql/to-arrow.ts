/** From a statement to Arrow. Each value is copied once, from DuckDB's small chunks into large ones. */
import { type Data, Field, makeData, RecordBatch, Schema, Struct, Table } from 'apache-arrow';
import { duckdb } from './bindings.js';
import { columnBuilder } from './bridge/column-builders.js';
import type { StatementOptions } from './engine.js';
import type { Execution, LocalEngine } from './local-engine.js';

const TABLE_CHUNK_ROWS = 2 ** 20;
const STREAM_ROWS = 2 ** 16;
const STREAM_CELLS = 2 ** 22;

export async function queryTable(engine: LocalEngine, sql: string, options: StatementOptions = {}): Promise<Table> {
  const { parameters = [], batchRows = TABLE_CHUNK_ROWS } = options;
  const read = (execution: Execution): AsyncIterable<RecordBatch> => readBatches(execution, batchRows, 'shared');
  const batches: RecordBatch[] = [];
  for await (const batch of engine.execute(sql, parameters, read)) batches.push(batch);

  // A dictionary only grows, so the last one serves every chunk.
  const last = batches[batches.length - 1];
  for (const batch of batches) {
    batch.data.children.forEach((column, index) => (column.dictionary = last.data.children[index].dictionary));
  }
  return new Table(last.schema, batches);
}

export async function* streamTables(
  engine: LocalEngine,
  sql: string,
  { parameters = [], batchRows }: StatementOptions = {},
): AsyncGenerator<Table, void> {
  const read = (execution: Execution): AsyncIterable<RecordBatch> => {
    const fitting = Math.ceil(STREAM_CELLS / duckdb().column_count(execution.result));
    return readBatches(execution, batchRows ?? Math.min(STREAM_ROWS, fitting), 'fresh');
  };
  // DuckDB would otherwise run far ahead of a slow reader.
  await engine.run(`SET streaming_buffer_size = '16MB'`);
  for await (const batch of engine.execute(sql, parameters, read)) yield new Table(batch.schema, batch);
}

async function* readBatches(
  { result, chunks }: Execution,
  batchRows: number,
  dictionaries: 'shared' | 'fresh',
): AsyncGenerator<RecordBatch> {
  const api = duckdb();
  const names = distinct(Array.from({ length: api.column_count(result) }, (_, at) => api.column_name(result, at)));
  const builders = names.map((name, index) => columnBuilder(api.column_logical_type(result, index), name));
  const schema = new Schema(names.map((name, index) => new Field(name, builders[index].type, true)));
  let [rows, batches] = [0, 0];

  const takeBatch = (): RecordBatch => {
    const children: Data[] = builders.map((builder) => builder.take());
    if (dictionaries === 'fresh') builders.forEach((builder) => builder.forgetDictionary());
    const data = makeData({ type: new Struct(schema.fields), length: rows, nullCount: 0, children });
    [rows, batches] = [0, batches + 1];
    return new RecordBatch(schema, data);
  };

  for await (const chunk of chunks) {
    const size = api.data_chunk_get_size(chunk);
    for (let start = 0; start < size;) {
      const count = Math.min(size - start, batchRows - rows);
      builders.forEach((builder, index) => builder.open(api.data_chunk_get_vector(chunk, index), size)(start, count));
      start += count;
      rows += count;
      if (rows === batchRows) yield takeBatch();
    }
    // The garbage collector cannot see a chunk's strings, so it would be in no hurry to free them.
    api.data_chunk_reset(chunk);
  }
  if (rows > 0 || batches === 0) yield takeBatch();
}

/** SQL lets result columns share a name, as after a join. A table's columns are found by name, so repeats get `_1`. */
function distinct(names: string[]): string[] {
  const [original, used] = [new Set(names), new Set<string>()];
  return names.map((name) => {
    let chosen = name;
    for (let copy = 1; used.has(chosen) || (chosen !== name && original.has(chosen)); copy++)
      chosen = `${name}_${copy}`;
    used.add(chosen);
    return chosen;
  });
}
