import { availableParallelism } from 'node:os';
import type { Engine } from '../sql/engine.js';
import { scratchFolder } from '../storage/scratch.js';
import { BadCells } from './bad-cells.js';
import type { FoundFile } from './files/find.js';
import { foldName } from './names.js';
import type { Share } from './share.js';
import type { BatchOptions } from './types.js';
import { warn } from './warnings.js';

/** One reading of one source: its options, and the engines and temporary files to let go of afterwards. */
export class Session {
  readonly badCells = new BadCells(this);
  readonly #engines = new Map<string, Promise<Engine>>();
  #chosen: Set<string> | undefined;
  readonly #cleanUps: (() => Promise<void>)[] = [];

  /** `whole` says that the caller keeps every row, so that there is no point in bounding memory. */
  constructor(
    readonly options: BatchOptions,
    readonly whole: boolean,
    readonly share?: Share,
  ) {}

  /** Whether the result will be as large as the source. */
  get keepsEveryRow(): boolean {
    return this.whole && this.options.where === undefined && this.options.limit === undefined;
  }

  warn(message: string): void {
    warn(this.options, message);
  }

  /** Whether a column is chosen, or might be named by `where`. */
  wants(name: string): boolean {
    const { columns, where = '' } = this.options;
    this.#chosen ??= new Set(columns?.map(foldName));
    if (columns === undefined || this.#chosen.has(foldName(name))) return true;
    if (where === '') return false;
    const pattern = foldName(name).replace(/[^\w\s]/g, (mark) =>
      mark === '"' ? '""' : mark < '\x80' ? `\\${mark}` : mark,
    );
    return new RegExp(`(?<!\\w)${pattern}(?!\\w)`).test(foldName(where));
  }

  /** What `examine` finds in each file. Finding a bad row sets it aside, so with `badRows` every pass looks for itself. */
  async examine<File extends FoundFile, Finding>(
    topic: string,
    files: readonly File[],
    examine: (file: File) => Promise<Finding>,
  ): Promise<Finding[]> {
    if (this.share && !this.badCells.setsRowsAside) return this.share.examine(topic, files, examine);
    const findings: Finding[] = [];
    for (const file of files) findings.push(await examine(file));
    return findings;
  }

  /** An engine runs one statement at a time, so the scan has one and the work on its batches another. */
  engine(purpose: 'scan' | 'batch'): Promise<Engine> {
    if (!this.#engines.has(purpose)) this.#engines.set(purpose, this.#openEngine());
    return this.#engines.get(purpose)!;
  }

  async temporaryFolder(): Promise<string> {
    const { path, dispose } = await scratchFolder();
    this.defer(dispose);
    return path;
  }

  defer(cleanUp: () => Promise<void>): void {
    this.#cleanUps.push(cleanUp);
  }

  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }

  async #openEngine(): Promise<Engine> {
    const { openEngine } = await import('../sql/engine.js');
    // Each byte is read once, so a cache of files would only fill memory.
    const settings = { enable_external_file_cache: 'false' };
    // DuckDB counts the reader of a stream among its threads, though that one is mostly away, copying to Arrow.
    const threads = this.whole ? availableParallelism() + 2 : undefined;
    const engine = await openEngine({ signal: this.options.signal, settings, threads });
    this.defer(() => engine.close());
    return engine;
  }
}
