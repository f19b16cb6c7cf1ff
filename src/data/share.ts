import { CopseError } from '../errors.js';
import { statIfPresent } from '../storage/local.js';
import type { FoundFile } from './files/find.js';
import type { Shard } from './types.js';

export interface Ranks extends Shard {
  /** Every rank's value, in rank order. All ranks call it together. */
  allGather<Value>(value: Value): Promise<Value[]>;
}

/** Gives each rank a run of neighbouring files, with about as many bytes as the others. */
function examinersOf(sizes: readonly number[], ranks: number): number[] {
  const total = sizes.reduce((sum, bytes) => sum + bytes, 1);
  let end = 0;
  return sizes.map((bytes) => Math.floor((((end += bytes) - bytes / 2) / total) * ranks));
}

/**
 * One rank's part in reading a source, for any number of passes. Some things can be learnt of a file only by reading all
 * of it. One rank does that, once, and tells the others. So ranks meet in the first pass and never in a later one,
 * which some of them may not make.
 */
export class Share {
  /** Where this rank's rows start among the source's, before any are filtered out. Known once a pass has begun. */
  firstRow = 0;

  #sizes?: number[];
  #examiners: number[] = [];
  readonly #findings = new Map<string, unknown[]>();

  constructor(readonly ranks: Ranks) {}

  /** Begins a pass. */
  async meet(files: readonly FoundFile[]): Promise<void> {
    const sizes = await Promise.all(files.map(async ({ path }) => (await statIfPresent(path))?.size ?? 0));
    if (this.#sizes) {
      if (sizes.join() === this.#sizes.join()) return;
      throw new CopseError('READ_FAILED', `The data changed between two readings of it, from ${files[0].name} on.`);
    }
    const listings = await this.ranks.allGather(sizes.join());
    const odd = listings.findIndex((listing) => listing !== listings[0]);
    if (odd >= 0) {
      throw new CopseError(
        'INVALID_DATA',
        `Ranks 0 and ${odd} find different files in the source that starts with ${files[0].name}. ` +
          'Give every rank the same source, or let each pass a table of its own.',
      );
    }
    [this.#sizes, this.#examiners] = [sizes, examinersOf(sizes, this.ranks.size)];
  }

  /** What `examine` finds in each of some neighbouring files. A finding must survive `structuredClone`. */
  async examine<File extends FoundFile, Finding>(
    topic: string,
    files: readonly File[],
    examine: (file: File) => Promise<Finding>,
  ): Promise<Finding[]> {
    const key = `${topic} ${files[0].position}`;
    if (!this.#findings.has(key)) {
      const own: Finding[] = [];
      for (const file of files) if (this.#examiners[file.position] === this.ranks.rank) own.push(await examine(file));
      this.#findings.set(key, (await this.ranks.allGather(own)).flat(1));
    }
    return this.#findings.get(key) as Finding[];
  }
}
