/** DuckDB from a Worker. Each case runs in a process of its own, because the fault to guard against is an abort. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { query, train, writeTable } from '../../src/index.js';
import { scratchFolder } from '../learners/generated.js';

const BUILT = JSON.stringify(new URL('../../dist/index.js', import.meta.url).href);
const source = scratchFolder()('rows.parquet');
const OPTIONS = { label: 'y', features: ['kind', 'twice'], derive: { twice: '2 * x' }, numTrees: 2, stream: true };

beforeAll(async () => {
  const sql = `SELECT i / 7 AS x, 'kind ' || i % 5 AS kind, i % 11 AS y FROM range(300000) t(i)`;
  await writeTable(await query(sql), source);
});

/** Runs `inside` in a Worker and `outside` beside it, and gives what they print once every process has gone. */
async function run(inside: string, outside = ''): Promise<string> {
  const body = `
    const { parentPort } = require('node:worker_threads');
    const [source, options] = ${JSON.stringify([source, OPTIONS])};
    import(${BUILT}).then(async (copse) => { ${inside} });`;
  const script = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const start = () => new Worker(${JSON.stringify(body)}, { eval: true, execArgv: [] });
    ${outside || 'start();'}`;
  // The host shares standard error, so this also waits for the host to end.
  const words = ['--input-type=module', '--eval', script];
  const { stdout } = await promisify(execFile)(process.execPath, words, { timeout: 100_000, killSignal: 'SIGKILL' });
  return stdout.trim();
}

it('trains from a source to the same model, and lets the Worker end', async () => {
  const printed = await run('console.log((await copse.train(source, options)).fingerprint)');
  expect(printed).toBe((await train(source, OPTIONS)).fingerprint);
});

it.each([
  [
    'reading a source',
    `await copse.readTable(source, { limit: 1 });
     setTimeout(() => parentPort.postMessage(0), 100);
     await Promise.all([0, 1, 2, 3].map(() => copse.train(Array(50).fill(source), options)))`,
  ],
  [
    'running a query',
    `const database = await copse.openDatabase();
     setTimeout(() => parentPort.postMessage(0), 100);
     await database.query('SELECT sum(sin(i)) FROM range(1e12::BIGINT) t(i)')`,
  ],
])('survives a Worker that is ended while %s', async (_, inside) => {
  const outside = `
    for (let turn = 0; turn < 2; turn++) {
      const worker = start();
      await once(worker, 'message');
      console.log(await worker.terminate());
    }`;
  expect(await run(inside, outside)).toBe('1\n1');
});

it('keeps error codes, aborts, and serves the next caller', async () => {
  const printed = await run(`
    const codeOf = (work) => work.catch((error) => error instanceof copse.CopseError && error.code);
    const endless = 'SELECT sum(sin(i)) FROM range(1e12::BIGINT) t(i)';
    console.log(await codeOf(copse.query('SELEC 1')));
    console.log(await codeOf(copse.query('SELECT ?', {}, { parameters: [() => 1] })));
    console.log(await codeOf(copse.query(endless, {}, { signal: AbortSignal.timeout(300) })));
    const database = await copse.openDatabase();
    await database.register('rows', { n: [1, 2] });
    for await (const table of database.stream('SELECT sum(n)::INT AS total FROM rows')) console.log(table.get(0).total);`);
  expect(printed.split('\n')).toEqual(['INVALID_SQL', 'INVALID_OPTION', 'ABORTED', '3']);
});

it('reports a host that has died, and starts another', async () => {
  const printed = await run(`
    const children = require('node:child_process');
    const { fork } = children;
    let host;
    children.fork = (...given) => (host = fork(...given));
    require('node:module').syncBuiltinESMExports();
    const fingerprint = async () => (await copse.train(source, options)).fingerprint;
    const before = await fingerprint();
    setTimeout(() => host.kill('SIGKILL'), 300);
    console.log(await copse.query('SELECT sum(sin(i)) FROM range(1e12::BIGINT) t(i)').catch(String));
    console.log(before === (await fingerprint()));`);
  expect(printed).toMatch(/process that runs DuckDB.*SIGKILL.\ntrue$/);
});
