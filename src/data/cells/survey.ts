import type { Session } from '../session.js';
import { quoted } from '../warnings.js';
import { MissingMarks } from './missing.js';
import { Profile, type ProfileCounts } from './profile.js';
import { Irregular, isCells, type RawRows, type TextFile } from './rows.js';

/** Spellings held as JavaScript strings take many times their size in the file, so only this many are kept. */
const MOST_KEPT_SPELLINGS = { whole: 5_000_000, inBatches: 200_000 };
const MOST_KEPT_CELLS_IN_BATCHES = 2_000_000;

/** What a first pass over a text file has found. It is plain data, for other passes and other ranks. */
export interface Survey extends Pick<TextFile, 'name' | 'columns' | 'unnamed' | 'quoted' | 'likelyDecimal'> {
  rows: number;
  profiles: Map<string, ProfileCounts>;
  /** The column, if any, that caused each retreat to a more careful scan. */
  retreats: (string | undefined)[];
}

export interface Surveyed {
  survey: Survey;
  /** The rows themselves, when there was room to spare a second scan. */
  kept?: Iterable<RawRows>;
}

export function retreatOrThrow(file: TextFile, error: unknown): void {
  if (!(error instanceof Irregular) || !file.retreat) throw error;
  file.retreat(error);
}

/** Looks at every cell of the files of one source. */
export class Surveyor {
  #kept = { spellings: 0, cells: 0 };

  constructor(private readonly session: Session) {}

  async survey(file: TextFile): Promise<Surveyed> {
    const retreats: Survey['retreats'] = [];
    for (;;) {
      try {
        const { kept, ...found } = await this.#pass(file);
        const { name, columns, unnamed, quoted, likelyDecimal } = file;
        return { survey: { name, columns, unnamed, quoted, likelyDecimal, retreats, ...found }, kept };
      } catch (error) {
        retreatOrThrow(file, error);
        retreats.push((error as Irregular).column);
      }
    }
  }

  newProfile(): Profile {
    return new Profile(new MissingMarks(this.session.options), this.session.options.dateOrder);
  }

  async #pass(file: TextFile): Promise<Pick<Survey, 'rows' | 'profiles'> & Pick<Surveyed, 'kept'>> {
    const profiles = new Map<string, Profile>();
    let kept: RawRows[] | undefined = [];
    let [count, { spellings, cells }] = [0, this.#kept];
    for await (const rows of file.scan()) {
      const describe = (cell: string, row: number): string =>
        `${quoted(cell)} (${file.name}${rows.lines ? `, line ${rows.lines[row]}` : ''})`;
      for (const [name, column] of rows.columns) {
        if (!profiles.has(name)) profiles.set(name, this.newProfile());
        profiles.get(name)!.add(column, describe);
        spellings += isCells(column) ? column.spellings.length : 0;
        cells += rows.length;
      }
      count += rows.length;
      if (!this.#hasRoom(spellings, cells)) kept = undefined;
      kept?.push(rows);
    }
    if (kept) this.#kept = { spellings, cells };
    return { rows: count, profiles, kept: kept && drain(kept) };
  }

  #hasRoom(spellings: number, cells: number): boolean {
    if (this.session.whole) return spellings <= MOST_KEPT_SPELLINGS.whole;
    return spellings <= MOST_KEPT_SPELLINGS.inBatches && cells <= MOST_KEPT_CELLS_IN_BATCHES;
  }
}

/** Lets go of each item as it is handed on, so that raw and typed rows are never both whole in memory. */
function* drain<Item>(items: Item[]): Generator<Item> {
  while (items.length > 0) yield items.shift()!;
}
