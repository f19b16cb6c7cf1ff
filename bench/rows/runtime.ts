/** How Copse behaves as part of a program: how soon it starts and stops, and what it leaves behind. */
import { COPSE, type Bench } from '../bench.js';
import type { PROBES } from '../copse/probes.js';
import { generated } from '../data/generated.js';
import { generatedTrips } from '../data/trips.js';
import { commandEntrant, copseLine } from '../entrants/command.js';
import { startCopseWorker } from '../entrants/worker.js';
import { atMost, secondsOf } from '../findings.js';
import type { Outcome, Row } from '../types.js';
import { boostedTrees, denseData } from './trees.js';

type Probes = typeof PROBES;

async function probe<Name extends keyof Probes>(bench: Bench, name: Name, argument: Parameters<Probes[Name]>[0]) {
  bench.begin();
  const worker = startCopseWorker();
  return worker.call<Awaited<ReturnType<Probes[Name]>>>(name, argument).finally(() => worker.stop());
}

async function help(bench: Bench): Promise<Outcome> {
  const entrants = [
    commandEntrant({ name: COPSE, line: copseLine(['--help'], { reportPeak: false }) }),
    commandEntrant({ name: 'Node.js, doing nothing', line: [process.execPath, '--eval', ''] }),
  ];
  const timings = await bench.contest(entrants, { repeats: 3 * bench.settings.repeats });
  return { timings, findings: atMost('From start to exit', 1000 * secondsOf(timings, COPSE), 150, ' ms') };
}

async function abort(bench: Bench): Promise<Outcome> {
  const trips = bench.size(5_000_000, 10_000);
  const cases = [
    ['a table in memory', 'boost', await denseData(bench)],
    ['Parquet files', 'boostFiles', await generatedTrips(trips)],
    ['a CSV file', 'boostFiles', await generatedTrips(trips, 'csv')],
  ] as const;
  const findings = [];
  for (const [name, kind, data] of cases) {
    const latencies = await probe(bench, 'abortLatencies', bench.task(kind, data, boostedTrees(bench)));
    findings.push(
      ...atMost(`The slowest of ${latencies.length} aborts, on ${name}`, Math.max(...latencies), 200, ' ms'),
    );
  }
  return { data: cases.map(([, , { description }]) => description).join('. '), timings: [], findings };
}

async function responsive(bench: Bench): Promise<Outcome> {
  const data = await denseData(bench, 200_000);
  const { timers, reads } = await probe(bench, 'responsiveness', bench.task('boost', data, boostedTrees(bench)));
  const findings = [
    ...atMost('The latest timer', Math.max(...timers), 200, ' ms'),
    ...atMost('The slowest file read', Math.max(...reads), 200, ' ms'),
  ];
  return { data: data.description, timings: [], findings };
}

async function cycles(bench: Bench): Promise<Outcome> {
  const data = await generated({ rows: 5000, numbers: 10 });
  const task = bench.task('boost', data, { numTrees: 5, maxDepth: 4 });
  const resident = await probe(bench, 'residentOverCycles', { task, cycles: bench.size(1000, 20) });
  // The first cycles grow the heap and compile the code.
  const growth = (resident.at(-1)! - resident[2]) / 1e6;
  return {
    data: data.description,
    timings: [],
    findings: atMost('Growth over the last 70% of cycles', growth, 20, ' MB'),
  };
}

export const runtimeRows: Row[] = [
  { id: 'help', title: '`copse --help`', run: help },
  { id: 'abort', title: 'Aborting a large training', run: abort },
  { id: 'responsive', title: 'The event loop during five trainings', run: responsive },
  { id: 'cycles', title: 'Memory over a thousand train-and-drop cycles', run: cycles },
].map((row) => ({ ...row, groups: ['runtime'] }));
