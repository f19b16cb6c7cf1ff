/** An engine in this process. */
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type {
  Connection,
  Database,
  DataChunk,
  ExtractedStatements,
  PreparedStatement,
  Result,
} from '@duckdb/node-bindings';
import type { Table } from 'apache-arrow';
import { CopseError, type ErrorCode, messageOf, throwIfAborted } from '../errors.js';
import { redact } from '../storage/location.js';
import { duckdb } from './bindings.js';
import type { Engine, EngineOptions, StatementOptions } from './engine.js';
import { registerTable, releaseTable, releaseTables } from './from-arrow.js';
import { bindParameters, checkAllBound, type SqlParameters } from './parameters.js';
import { queryTable, streamTables } from './to-arrow.js';

/** A statement that has started. Its chunks hold up to 2,048 rows each. */
export interface Execution {
  result: Result;
  chunks: AsyncIterable<DataChunk>;
}

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_persistent_secrets: 'false',
};

// At the default buffer of 1 MB, DuckDB's threads spend most of their time waiting for the reader.
const SESSION = `SET TimeZone = 'UTC'; SET streaming_buffer_size = '256MB'`;

const ERROR_CODES: [RegExp, ErrorCode][] = [
  [/^Out of Memory Error/, 'OUT_OF_MEMORY'],
  [/^IO Error: No files found/, 'NOT_FOUND'],
];

export class LocalEngine implements Engine {
  #signal: AbortSignal | undefined;
  #interrupting: NodeJS.Timeout | undefined;
  #streaming = false;
  #closed = false;

  constructor(
    private readonly database: Database,
    readonly connection: Connection,
    signal: AbortSignal | undefined,
    private readonly ownsDatabase: boolean,
  ) {
    this.watch(signal);
  }

  get closed(): boolean {
    return this.#closed;
  }

  watch(signal: AbortSignal | undefined): void {
    clearInterval(this.#interrupting);
    this.#signal?.removeEventListener('abort', this.#interrupt);
    this.#signal = signal;
    signal?.addEventListener('abort', this.#interrupt);
  }

  /** Repeats, because a statement that is just starting forgets an interruption. */
  readonly #interrupt = (): void => {
    this.#interrupting = setInterval(() => duckdb().interrupt(this.connection), 10).unref();
  };

  async run(sql: string, parameters: SqlParameters = []): Promise<void> {
    await this.#translating(async () => {
      const { statement } = await this.#prepareLast(sql, parameters);
      await runOnce(statement);
    });
  }

  query(sql: string, options?: StatementOptions): Promise<Table> {
    return queryTable(this, sql, options);
  }

  stream(sql: string, options?: StatementOptions): AsyncGenerator<Table, void> {
    return streamTables(this, sql, options);
  }

  register(name: string, table: Table): Promise<void> {
    return registerTable(this, name, table);
  }

  release(name: string): void {
    releaseTable(this, name);
  }

  /** Runs statements, and lets `read` pull the rows of the last as DuckDB produces them. */
  async *execute<Item>(
    sql: string,
    parameters: SqlParameters,
    read: (execution: Execution) => AsyncIterable<Item>,
  ): AsyncGenerator<Item, void> {
    const api = duckdb();
    const { statement, alone } = await this.#translating(() => this.#prepareLast(sql, parameters));
    const rerun = (): Promise<unknown> =>
      alone ? this.run(`EXPLAIN ANALYZE ${sql}`, parameters) : api.execute_prepared(statement);
    try {
      this.#streaming = true;
      const result = await this.#translating(() => api.execute_prepared_streaming(statement));
      yield* read({ result, chunks: this.#chunks(result, rerun) });
    } finally {
      await this.#abandonStream();
      api.destroy_prepare_sync(statement);
    }
  }

  branch(): Promise<Engine> {
    return this.#translating(
      async () => new LocalEngine(this.database, await connect(this.database), this.#signal, false),
    );
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await this.#abandonStream();
    this.watch(undefined);
    duckdb().disconnect_sync(this.connection);
    if (this.ownsDatabase) duckdb().close_sync(this.database);
    releaseTables(this);
  }

  async *#chunks(result: Result, rerun: () => Promise<unknown>): AsyncGenerator<DataChunk> {
    const api = duckdb();
    let next = api.fetch_chunk(result);
    try {
      for (let chunk = await next; chunk && api.data_chunk_get_size(chunk) > 0; chunk = await next) {
        throwIfAborted(this.#signal);
        next = api.fetch_chunk(result);
        yield chunk;
      }
    } finally {
      await next;
    }
    if (api.result_return_type(result) !== api.ResultType.INVALID) {
      this.#streaming = false;
      return;
    }
    // A query that fails midway just stops, and the bindings keep the reason to themselves. Only a second run tells it.
    await this.#translating(rerun);
    throw new CopseError('INVALID_SQL', 'The query failed midway, but not when run again. Did its input change?');
  }

  /** A new statement cancels the open one off the main thread, which the scan of an Arrow table may be waiting for. */
  async #abandonStream(): Promise<void> {
    if (!this.#streaming) return;
    this.#streaming = false;
    await duckdb()
      .query(this.connection, 'SELECT 1')
      .catch(() => undefined);
  }

  async #prepareLast(
    sql: string,
    parameters: SqlParameters,
  ): Promise<{ statement: PreparedStatement; alone: boolean }> {
    const api = duckdb();
    if (sql.includes('\0')) throw new CopseError('INVALID_SQL', 'SQL cannot hold the character U+0000.');
    const { extracted_statements: all, statement_count: count } = await api.extract_statements(this.connection, sql);
    if (count === 0) throw new Error(extractionError(all));
    const bound: string[] = [];
    for (let index = 0; ; index++) {
      const statement = await api.prepare_extracted_statement(this.connection, all, index);
      try {
        throwIfAborted(this.#signal);
        bound.push(...bindParameters(statement, parameters));
        if (index === count - 1) checkAllBound(parameters, bound);
      } catch (error) {
        api.destroy_prepare_sync(statement);
        throw error;
      }
      if (index === count - 1) return { statement, alone: count === 1 };
      await runOnce(statement);
    }
  }

  async #translating<Value>(work: () => Promise<Value>): Promise<Value> {
    throwIfAborted(this.#signal);
    if (this.#closed) throw new CopseError('INVALID_SQL', 'The database is closed.');
    try {
      return await work();
    } catch (error) {
      throwIfAborted(this.#signal);
      throw error instanceof CopseError ? error : sqlError(error);
    }
  }
}

async function connect(database: Database): Promise<Connection> {
  const connection = await duckdb().connect(database);
  await duckdb().query(connection, SESSION);
  return connection;
}

async function runOnce(statement: PreparedStatement): Promise<void> {
  try {
    await duckdb().execute_prepared(statement);
  } finally {
    duckdb().destroy_prepare_sync(statement);
  }
}

function extractionError(statements: ExtractedStatements): string {
  try {
    return duckdb().extract_statements_error(statements);
  } catch {
    // The bindings throw when there is no error to report.
    return 'The SQL holds no statement.';
  }
}

function sqlError(error: unknown): CopseError {
  const message = redact(messageOf(error));
  const code = ERROR_CODES.find(([pattern]) => pattern.test(message))?.[1] ?? 'INVALID_SQL';
  return new CopseError(code, message, { cause: new Error(message) });
}

export async function openLocalEngine({ threads, signal, settings }: EngineOptions): Promise<Engine> {
  const api = duckdb();
  const chosen = {
    ...SETTINGS,
    // DuckDB makes this folder only when it has to spill, and removes it on closing.
    temp_directory: join(tmpdir(), `copse-sql-${randomUUID()}`),
    ...(threads === undefined ? {} : { threads: String(threads) }),
    ...settings,
  };
  try {
    const config = api.create_config();
    for (const [name, value] of Object.entries(chosen)) api.set_config(config, name, value);
    const database = await api.open(':memory:', config);
    return new LocalEngine(database, await connect(database), signal, true);
  } catch (cause) {
    const given = JSON.stringify({ threads, ...settings });
    throw new CopseError('INVALID_OPTION', `DuckDB did not start with ${given}: ${messageOf(cause)}`, { cause });
  }
}
