import { isMainThread } from 'node:worker_threads';
import type { Table } from 'apache-arrow';
import { throwIfAborted } from '../errors.js';
import { plainRows } from './bridge/plain-values.js';
import type { SqlParameters } from './parameters.js';

export interface EngineOptions {
  threads?: number;
  /** Interrupts whatever is running, and refuses what follows. */
  signal?: AbortSignal;
  /** DuckDB's own settings, such as `memory_limit`. */
  settings?: Record<string, string>;
}

export interface StatementOptions {
  parameters?: SqlParameters;
  /** The rows in each chunk of a table, or in each table of a stream. */
  batchRows?: number;
}

/** One in-memory DuckDB with one connection. It runs one statement, or one stream of results, at a time. */
export interface Engine {
  readonly closed: boolean;
  /** Runs statements for their effect. */
  run(sql: string, parameters?: SqlParameters): Promise<void>;
  /** The whole result. The chunks of a text column share one dictionary, in order of first appearance. */
  query(sql: string, options?: StatementOptions): Promise<Table>;
  /** The result in constant memory, as at least one table. Each table has its own dictionaries. */
  stream(sql: string, options?: StatementOptions): AsyncGenerator<Table, void>;
  /** Makes `table` a view called `name`, in place of any earlier one. Rows keep their order. */
  register(name: string, table: Table): Promise<void>;
  /** Lets go of a registered table. The caller drops or replaces its view. */
  release(name: string): void;
  /** Obeys `signal` from now on, in place of the one before. */
  watch(signal: AbortSignal | undefined): void;
  /** Another connection to the same tables, which can run beside this one. Close it first. */
  branch(): Promise<Engine>;
  close(): Promise<void>;
}

/**
 * DuckDB's bindings abort the whole process if the Worker that is calling them is ended. So a Worker never loads them,
 * and its engines live in a process of their own.
 */
export async function openEngine(options: EngineOptions = {}): Promise<Engine> {
  throwIfAborted(options.signal);
  if (isMainThread) return (await import('./local-engine.js')).openLocalEngine(options);
  return (await import('./hosted/engine.js')).openHostedEngine(options);
}

export async function withEngine<Value>(
  use: (engine: Engine) => Promise<Value>,
  options?: EngineOptions,
): Promise<Value> {
  const engine = await openEngine(options);
  try {
    return await use(engine);
  } finally {
    await engine.close();
  }
}

/** A small result as plain objects: lists become arrays, structs objects, and 64-bit integers numbers if they fit. */
export async function queryRows<Row = Record<string, unknown>>(
  engine: Engine,
  sql: string,
  options?: StatementOptions,
): Promise<Row[]> {
  return plainRows(await engine.query(sql, options)) as Row[];
}
