import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { checkOptions } from '../data/options.js';
import { toTable } from '../data/to-table.js';
import type { Data, ReadOptions } from '../data/types.js';
import { CopseError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { suggestion } from '../suggest.js';
import { type Engine, openEngine, queryRows } from './engine.js';
import type { SqlParameters } from './parameters.js';
import { Queue } from './queue.js';
import { foldCase, quoteName } from './quote.js';

const optionsSchema = z.strictObject({
  threads: z.int().min(1).max(LIMITS.threads).optional(),
  memoryLimit: z.string().optional(),
});

/**
 * How a database runs, and what applies to every source that it reads.
 *
 * @example
 * await openDatabase({ threads: 4, memoryLimit: '8GB' });
 */
export interface DatabaseOptions extends Pick<ReadOptions, 'storage' | 'signal' | 'onWarning'> {
  /** Default: every core that the process may use. */
  threads?: number;
  /** Such as `'4GB'`. Past it, cached tables, joins and sorts spill to the temporary folder. */
  memoryLimit?: string;
}

interface Relation {
  name: string;
  kind: 'TABLE' | 'VIEW';
}

const RELATIONS = `
  SELECT table_name AS name, 'TABLE' AS kind FROM duckdb_tables()
  UNION ALL SELECT view_name, 'VIEW' FROM duckdb_views() WHERE NOT internal
  ORDER BY name`;

const STAGING = 'copse_table_being_cached';

function checkText(value: unknown, what: string): void {
  if (typeof value === 'string' && value.trim() !== '') return;
  throw new CopseError('INVALID_OPTION', `${what} must be text that is not empty.`);
}

function checkStatement(sql: unknown, parameters: unknown): void {
  checkText(sql, 'The SQL');
  if (typeof parameters === 'object' && parameters !== null) return;
  throw new CopseError('INVALID_OPTION', 'SQL parameters must be an array for ? and $1, or an object for $name.');
}

/**
 * Named tables in an embedded DuckDB. Calls take effect in the order in which they were made.
 *
 * @example
 * const database = await openDatabase();
 * await database.register('trips', 'trips/*.parquet');
 * const long = await database.query('SELECT * FROM trips WHERE trip_distance > ?', [10]);
 * await database.close();
 */
export class Database {
  readonly #engine: Engine;
  readonly #reading: ReadOptions;
  readonly #queue = new Queue();
  readonly #streams = new Set<Engine>();

  private constructor(engine: Engine, reading: ReadOptions) {
    this.#engine = engine;
    this.#reading = reading;
  }

  /** The same as `openDatabase`. */
  static async open(options: DatabaseOptions = {}): Promise<Database> {
    const { threads, memoryLimit } = checkOptions(optionsSchema, options, ['storage', 'signal', 'onWarning']);
    const { storage, signal, onWarning } = options;
    const settings = memoryLimit === undefined ? undefined : { memory_limit: memoryLimit };
    return new Database(await openEngine({ threads, signal, settings }), { storage, signal, onWarning });
  }

  /** Gives data a name, in place of whatever had it. A source is read now; an Arrow table is used where it lies. */
  register(name: string, data: Data, options?: ReadOptions): Promise<void> {
    return this.#queue.add(async () => {
      checkText(name, "A table's name");
      const table = await toTable(data, { ...this.#reading, ...options });
      if ((await this.#find(name))?.kind === 'TABLE') await this.#engine.run(`DROP TABLE ${quoteName(name)}`);
      await this.#engine.register(name, table);
    });
  }

  /** Copies a registered table or a view into DuckDB's own storage, which later queries scan faster and in parallel. */
  cache(name: string): Promise<void> {
    return this.#queue.add(async () => {
      const relation = await this.#require(name);
      if (relation.kind === 'TABLE') return;
      const quoted = quoteName(relation.name);
      await this.#engine.run(
        `CREATE OR REPLACE TABLE ${STAGING} AS FROM ${quoted}; DROP VIEW ${quoted}; ALTER TABLE ${STAGING} RENAME TO ${quoted}`,
      );
      this.#engine.release(name);
    });
  }

  /** Forgets a table or a view, and frees what it held. */
  drop(name: string): Promise<void> {
    return this.#queue.add(async () => {
      await this.#engine.run(`DROP ${(await this.#require(name)).kind} ${quoteName(name)}`);
      this.#engine.release(name);
    });
  }

  /** The sorted names of the tables and views, whether registered or made in SQL. */
  tables(): Promise<string[]> {
    return this.#queue.add(async () => (await this.#relations()).map(({ name }) => name));
  }

  /** Runs one or more statements, and gives the rows of the last. */
  query(sql: string, parameters: SqlParameters = []): Promise<Table> {
    return this.#queue.add(() => {
      checkStatement(sql, parameters);
      return this.#engine.query(sql, { parameters });
    });
  }

  /** A query's rows in batches, for a result that may not fit in memory. Other calls may be made meanwhile. */
  async *stream(sql: string, parameters: SqlParameters = []): AsyncGenerator<Table, void> {
    checkStatement(sql, parameters);
    const branch = await this.#queue.add(() => this.#engine.branch());
    this.#streams.add(branch);
    try {
      yield* branch.stream(sql, { parameters });
    } finally {
      this.#streams.delete(branch);
      await branch.close();
    }
  }

  /** Frees the tables, once earlier calls have finished. Results stay usable. */
  close(): Promise<void> {
    return this.#queue.add(async () => {
      for (const branch of this.#streams) await branch.close();
      await this.#engine.close();
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #relations(): Promise<Relation[]> {
    return queryRows<Relation>(this.#engine, RELATIONS);
  }

  async #find(name: string): Promise<Relation | undefined> {
    return (await this.#relations()).find((relation) => foldCase(relation.name) === foldCase(name));
  }

  async #require(name: string): Promise<Relation> {
    checkText(name, "A table's name");
    const relation = await this.#find(name);
    if (relation !== undefined) return relation;
    const names = (await this.#relations()).map((other) => other.name);
    throw new CopseError('NOT_FOUND', `The database has no table "${name}". ${suggestion(name, names)}`);
  }
}

/**
 * Opens an empty database in memory.
 *
 * @example
 * await using database = await openDatabase();
 * await database.register('trips', 'trips.csv');
 * await database.cache('trips');
 */
export function openDatabase(options?: DatabaseOptions): Promise<Database> {
  return Database.open(options);
}
