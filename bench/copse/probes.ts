/** Measurements of how Copse behaves in a process, which have no peer to race. */
import { CopseError, readTable, train } from 'copse-ml';
import { readFile } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import type { Task } from '../types.js';
import { boostingOptions } from './tasks.js';

async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function rethrowUnlessAborted(error: unknown): void {
  if (!(error instanceof CopseError && error.code === 'ABORTED')) throw error;
}

/** Starts a training that would run for minutes, and returns the function that stops it. */
function startEndless(table: Parameters<typeof train>[0], task: Task): () => Promise<void> {
  const controller = new AbortController();
  const endless = boostingOptions({ ...task, settings: { ...task.settings, numTrees: 1_000_000 } });
  const training = train(table, { ...endless, signal: controller.signal });
  training.catch(() => undefined);
  return async () => {
    controller.abort();
    await training.catch(rethrowUnlessAborted);
  };
}

/** From when the abort is due, so that a blocked event loop counts. The delays fall in reading, binning and boosting. */
async function abortLatencies(task: Task): Promise<number[]> {
  const fromFiles = task.kind === 'boostFiles';
  const table = fromFiles ? task.data.train : await readTable(task.data.train);
  const latencies = [];
  for (const delay of [10, 50, 120, 250, 500, 1000, ...(fromFiles ? [2000, 3000, 4500] : [])]) {
    latencies.push(
      (await millisecondsOf(async () => {
        const stop = startEndless(table, task);
        await setTimeout(delay);
        await stop();
      })) - delay,
    );
  }
  return latencies;
}

async function responsiveness(task: Task): Promise<Record<'timers' | 'reads', number[]>> {
  const table = await readTable(task.data.train);
  const stops = Array.from({ length: 5 }, () => startEndless(table, task));
  const [timers, reads]: number[][] = [[], []];
  for (const end = performance.now() + 4000; performance.now() < end;) {
    timers.push((await millisecondsOf(() => setTimeout(5))) - 5);
    reads.push(await millisecondsOf(() => readFile(new URL(import.meta.url))));
  }
  await Promise.all(stops.map((stop) => stop()));
  return { timers, reads };
}

/** The resident bytes after each tenth of the cycles. Each cycle makes a table and a model, and drops both. */
async function residentOverCycles({ task, cycles }: { task: Task; cycles: number }): Promise<number[]> {
  const table = await readTable(task.data.train);
  const columns = table.schema.fields.map(
    ({ name }) => [name, table.getChild(name)!.toArray() as Float32Array] as const,
  );
  const resident = [];
  for (let cycle = 1; cycle <= cycles; cycle++) {
    const copy = Object.fromEntries(columns.map(([name, values]) => [name, values.slice()]));
    await (await train(copy, boostingOptions(task))).predict(copy);
    if (cycle % (cycles / 10) !== 0) continue;
    globalThis.gc?.();
    await setTimeout(30);
    resident.push(process.memoryUsage.rss());
  }
  return resident;
}

export const PROBES = { abortLatencies, responsiveness, residentOverCycles };
