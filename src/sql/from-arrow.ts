/** From Arrow to SQL. A table stays where it is: each query copies out the columns it reads, 2,048 rows at a time. */
import type { DataChunk, TableFunction, TableFunctionBindInfo, TableFunctionInitInfo } from '@duckdb/node-bindings';
import { DataType, type Field, type Table } from 'apache-arrow';
import { CopseError, messageOf } from '../errors.js';
import { duckdb } from './bindings.js';
import { columnWriter } from './bridge/column-writers.js';
import { sqlType, writeVector, type Writer } from './bridge/writer.js';
import type { LocalEngine } from './local-engine.js';
import { foldCase, quoteName, quoteText } from './quote.js';

const SCAN_FUNCTION = 'copse_arrow_scan';

interface Bound {
  table: Table;
  writers: (Writer | undefined)[];
}

/** One pass over a table. */
interface Scan extends Bound {
  columns: number[];
  batch: number;
  row: number;
}

const catalogs = new WeakMap<LocalEngine, Map<string, Table>>();

export async function registerTable(engine: LocalEngine, name: string, table: Table): Promise<void> {
  const fields = table.schema.fields as Field<DataType>[];
  if (fields.length === 0) throw new CopseError('INVALID_DATA', `The table "${name}" has no columns.`);
  catalogOf(engine).set(foldCase(name), table);
  // An untyped NULL fits any expression, which a column of some arbitrary type would not.
  const columns = fields.map(
    (field, at) => `${DataType.isNull(field.type) ? 'NULL' : `c${at}`} AS ${quoteName(field.name || `column${at}`)}`,
  );
  const scan = `SELECT ${columns.join(', ')} FROM ${SCAN_FUNCTION}(${quoteText(foldCase(name))})`;
  await engine.run(`CREATE OR REPLACE VIEW ${quoteName(name)} AS ${scan}`);
}

export function releaseTable(engine: LocalEngine, name: string): void {
  catalogs.get(engine)?.delete(foldCase(name));
}

export function releaseTables(engine: LocalEngine): void {
  catalogs.get(engine)?.clear();
}

function catalogOf(engine: LocalEngine): Map<string, Table> {
  let catalog = catalogs.get(engine);
  if (catalog === undefined) {
    catalogs.set(engine, (catalog = new Map<string, Table>()));
    const scanner = scanFunction(new WeakRef(catalog));
    duckdb().register_table_function(engine.connection, scanner);
    duckdb().destroy_table_function_sync(scanner);
  }
  return catalog;
}

/** The bindings hold these callbacks strongly, so a strong catalog would keep its tables after the engine has gone. */
function scanFunction(catalog: WeakRef<Map<string, Table>>): TableFunction {
  const api = duckdb();
  const scanner = api.create_table_function();
  api.table_function_set_name(scanner, SCAN_FUNCTION);
  api.table_function_add_parameter(scanner, sqlType('VARCHAR'));
  api.table_function_supports_projection_pushdown(scanner, true);
  api.table_function_set_bind(scanner, (info) => describe(info, catalog.deref()));
  api.table_function_set_init(scanner, startScan);
  api.table_function_set_function(scanner, (info, chunk) => fill(chunk, api.function_get_init_data(info) as Scan));
  return scanner;
}

function describe(info: TableFunctionBindInfo, catalog: Map<string, Table> | undefined): void {
  const api = duckdb();
  const parameter = api.bind_get_parameter(info, 0);
  const table = api.is_null_value(parameter) ? undefined : catalog?.get(api.get_varchar(parameter));
  if (table === undefined) return api.bind_set_error(info, 'This table is no longer registered.');
  const writers = table.schema.fields.map((field) => columnWriter(field.type as DataType));
  // A column that cannot cross is an error only for a query that reads it.
  writers.forEach((writer, at) => api.bind_add_result_column(info, `c${at}`, writer?.type ?? sqlType('BLOB')));
  api.bind_set_cardinality(info, table.numRows, true);
  api.bind_set_bind_data(info, { table, writers } satisfies Bound);
}

function startScan(info: TableFunctionInitInfo): void {
  const api = duckdb();
  const columns = Array.from({ length: api.init_get_column_count(info) }, (_, at) =>
    api.init_get_column_index(info, at),
  );
  api.init_set_init_data(info, {
    ...(api.init_get_bind_data(info) as Bound),
    columns,
    batch: 0,
    row: 0,
  } satisfies Scan);
}

function fill(chunk: DataChunk, scan: Scan): void {
  const api = duckdb();
  const { batches, schema } = scan.table;
  while (scan.batch < batches.length && scan.row === batches[scan.batch].numRows)
    [scan.batch, scan.row] = [scan.batch + 1, 0];
  if (scan.batch === batches.length) return api.data_chunk_set_size(chunk, 0);

  const { data } = batches[scan.batch];
  const count = Math.min(api.vector_size(), data.length - scan.row);
  scan.columns.forEach((column, position) => {
    // DuckDB asks for a column past the last when it only counts rows.
    if (column >= schema.fields.length) return;
    const [field, writer] = [schema.fields[column], scan.writers[column]];
    try {
      if (writer === undefined) throw new Error(`SQL has no type for ${String(field.type)}`);
      writeVector(writer, api.data_chunk_get_vector(chunk, position), data.children[column].slice(scan.row, count));
    } catch (cause) {
      throw new Error(`Column "${field.name}" cannot be read: ${messageOf(cause)}.`, { cause });
    }
  });
  api.data_chunk_set_size(chunk, count);
  scan.row += count;
}
