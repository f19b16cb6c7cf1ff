/** Has DuckDB parse every piece of a job's SQL, before any data is read. */
import { CopseError } from '../errors.js';
import { derivedInputs } from '../sql/derive.js';
import { foldCase } from '../sql/quote.js';
import { inSandbox } from '../sql/sandbox/sandbox.js';
import { queryRows } from '../sql/engine.js';
import type { Fault, JobFile, Path } from './job-file.js';
import type { LoadedJob } from './load.js';
import { filterQuery } from './rows.js';

async function checkSyntax(sql: string): Promise<void> {
  const statement = 'SELECT json_serialize_sql(?::VARCHAR)::VARCHAR AS tree';
  const [{ tree }] = await inSandbox((engine) => queryRows<{ tree: string }>(engine, statement, { parameters: [sql] }));
  const parsed = JSON.parse(tree) as { error_type?: string; error_message?: string };
  if (parsed.error_type === 'parser') throw new CopseError('INVALID_SQL', `Invalid SQL: ${parsed.error_message}.`);
}

/** A continued model applies the expressions that it carries, so one that reads its own name would apply twice. */
async function checkDerived(name: string, sql: string, tasks: LoadedJob['tasks']): Promise<void> {
  const readsItself = (await derivedInputs({ [name]: sql })).some((input) => foldCase(input) === foldCase(name));
  if (!readsItself || tasks.every(({ options }) => options.initialModel === undefined)) return;
  throw new CopseError(
    'INVALID_JOB',
    `"${name}" cannot replace its own input in a job with an initialModel. Rename it.`,
  );
}

function faultsOf(file: JobFile, path: Path, check: Promise<unknown>): Promise<Fault[]> {
  return check.then(
    () => [],
    (error: unknown) => file.faultsFrom(path, error),
  );
}

export async function checkSql({ file, job, tasks }: LoadedJob): Promise<void> {
  const checks = [
    ...(job.filter === undefined ? [] : [faultsOf(file, ['filter'], checkSyntax(filterQuery(job)))]),
    ...Object.entries(job.derive).map(([name, sql]) =>
      faultsOf(file, ['derive', name], checkDerived(name, sql, tasks)),
    ),
    ...job.explore.flatMap(({ sql }, at) => (sql ? faultsOf(file, ['explore', at, 'sql'], checkSyntax(sql)) : [])),
  ];
  file.refuse((await Promise.all(checks)).flat());
}
