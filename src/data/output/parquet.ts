import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { Table } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { quoteText } from '../../sql/quote.js';
import { columnNamesOf } from '../arrow/build.js';
import { literalPath } from '../files/prepare.js';
import type { Session } from '../session.js';

function checkNames(names: readonly string[]): void {
  const folded = names.map((name) => name.toLowerCase());
  const twin = names.find((_, column) => folded.indexOf(folded[column]) !== column);
  if (twin === undefined) return;
  throw new CopseError(
    'UNSUPPORTED',
    `Cannot write Parquet: another column differs from "${twin}" only in letter case. Rename it.`,
  );
}

/** A Parquet file cannot be appended to, so each batch goes to a file of its own, and those are joined at the end. */
export async function* parquetBytes(tables: AsyncIterable<Table>, session: Session): AsyncGenerator<Uint8Array> {
  const [engine, folder] = [await session.engine('batch'), await session.temporaryFolder()];
  const paths: string[] = [];
  const copy = async (query: string): Promise<void> => {
    const path = join(folder, `${paths.length}.parquet`);
    await engine.run(`COPY (${query}) TO ${quoteText(path)} (FORMAT parquet)`);
    paths.push(path);
  };
  for await (const table of tables) {
    checkNames(columnNamesOf(table));
    await engine.register('batch', table);
    await copy('FROM batch');
  }
  if (paths.length > 1) {
    // Several threads would hold finished row groups in memory to keep them in order.
    await engine.run('SET threads = 1');
    await copy(
      `FROM read_parquet([${paths.map((path) => quoteText(literalPath(path))).join()}], hive_partitioning = false)`,
    );
  }
  yield* createReadStream(paths.at(-1)!, { highWaterMark: 2 ** 20 });
}
