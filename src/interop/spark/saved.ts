/** One model or stage as Spark saves it: a line of JSON under metadata/, and Parquet under data/. */
import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { z } from 'zod';
import { CopseError, messageOf } from '../../errors.js';
import { type Engine, queryRows } from '../../sql/engine.js';
import { quoteText } from '../../sql/quote.js';
import { listFolder } from '../../storage/list.js';
import { statIfPresent } from '../../storage/local.js';
import { joinLocation, redact } from '../../storage/location.js';

/** Where a model lies on this machine, and what the user called that place. */
export interface Origin {
  engine: Engine;
  root: string;
  source: string;
}

const parameterMap = z.record(z.string(), z.unknown()).default({});
const metadataSchema = z.looseObject({
  class: z.string(),
  sparkVersion: z.string().optional(),
  paramMap: parameterMap,
  defaultParamMap: parameterMap,
});

async function partsIn(folder: string): Promise<string[]> {
  if (!(await statIfPresent(folder))?.isDirectory()) return [];
  return (await listFolder(folder)).filter((name) => !/^[._]/.test(name)).map((name) => join(folder, name));
}

const nameOf = ({ root, source }: Origin, folder: string): string =>
  redact(joinLocation(source, relative(root, folder).replaceAll('\\', '/')));

export class Saved {
  /** The class without its package, such as LogisticRegressionModel. */
  readonly kind: string;
  readonly library: 'ml' | 'mllib' | undefined;
  readonly parameters: Record<string, unknown>;

  private constructor(
    private readonly origin: Origin,
    readonly folder: string,
    readonly metadata: z.output<typeof metadataSchema>,
  ) {
    this.kind = metadata.class.split('.').pop()!;
    this.library = /^(?:org\.apache\.spark|pyspark)\.(ml|mllib)\./.exec(metadata.class)?.[1] as Saved['library'];
    this.parameters = { ...metadata.defaultParamMap, ...metadata.paramMap };
  }

  static async open(origin: Origin, folder: string): Promise<Saved> {
    const refuse = (reason: string): CopseError =>
      new CopseError('INVALID_MODEL', `${nameOf(origin, folder)} is not a saved Spark model: ${reason}.`);
    const parts = await partsIn(join(folder, 'metadata'));
    if (parts.length === 0) throw refuse('it has no metadata/ folder. Name the folder that was passed to save()');
    try {
      const text = (await Promise.all(parts.map((part) => readFile(part, 'utf8')))).join('');
      return new Saved(origin, folder, metadataSchema.parse(JSON.parse(text)));
    } catch {
      throw refuse('its metadata is damaged');
    }
  }

  /** Spark 3 rewrote some formulas, and a tree's threshold can lie on the last bit of their result. */
  get beforeSpark3(): boolean {
    return /^[12]\./.test(this.metadata.sparkVersion ?? '');
  }

  inner(...path: string[]): Promise<Saved> {
    return Saved.open(this.origin, join(this.folder, ...path));
  }

  damaged(problem: string): CopseError {
    return new CopseError(
      'INVALID_MODEL',
      `The ${this.kind} in ${nameOf(this.origin, this.folder)} is damaged: ${problem}.`,
    );
  }

  unsupported(reason: string): CopseError {
    return new CopseError(
      'UNSUPPORTED',
      `Cannot import the ${this.kind} in ${nameOf(this.origin, this.folder)}: ${reason}.`,
    );
  }

  check<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
    const checked = schema.safeParse(value);
    if (checked.success) return checked.data;
    const [{ path, message }] = checked.error.issues;
    throw this.damaged([path.join('.'), message].filter(Boolean).join(': '));
  }

  read<Shape extends z.ZodRawShape>(shape: Shape): z.output<z.ZodObject<Shape>> {
    return this.check(z.object(shape), this.parameters);
  }

  async rows<Schema extends z.ZodType>(schema: Schema, table = 'data'): Promise<z.output<Schema>[]> {
    const parts = await partsIn(join(this.folder, table));
    if (parts.length === 0) throw this.damaged(`its ${table}/ folder is missing or empty`);
    // DuckDB takes every path for a glob.
    const files = parts.map((part) => quoteText(part.replace(/[*?[]/g, '[$&]')));
    const sql = `FROM read_parquet([${files.join()}], hive_partitioning = false)`;
    const rows = await queryRows(this.origin.engine, sql).catch((error: unknown) => {
      if (error instanceof CopseError && error.code === 'ABORTED') throw error;
      throw this.damaged(messageOf(error).split('\n')[0]);
    });
    if (rows.length === 0) throw this.damaged(`its ${table}/ folder holds no rows`);
    return rows.map((row) => this.check(schema, row));
  }

  async row<Shape extends z.ZodRawShape>(shape: Shape): Promise<z.output<z.ZodObject<Shape>>> {
    return (await this.rows(z.object(shape)))[0];
  }
}
