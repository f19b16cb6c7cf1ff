/**
 * Where a model's SQL runs. The model may be someone else's, so there are two walls: this engine cannot reach a file,
 * the network or an extension, and `inspect.ts` lets through only pure functions of one row.
 */
import { type Engine, openEngine } from '../engine.js';
import { Queue } from '../queue.js';

// The only table is an Arrow table, which one thread scans. An empty temporary folder forbids spilling to disk.
const SETTINGS = { enable_external_access: 'false', temp_directory: '', memory_limit: '1GB', threads: '1' };
const LOCK = `SET disabled_filesystems = 'LocalFileSystem'; SET lock_configuration = true`;

const queue = new Queue();
let shared: Engine | undefined;

async function openSandbox(): Promise<Engine> {
  const engine = await openEngine({ settings: SETTINGS });
  await engine.run(LOCK);
  return engine;
}

/** One engine serves the whole process, since opening it takes longer than most uses. */
export function inSandbox<Value>(use: (engine: Engine) => Promise<Value>, signal?: AbortSignal): Promise<Value> {
  return queue.add(async () => {
    const engine = shared?.closed === false ? shared : (shared = await openSandbox());
    engine.watch(signal);
    return use(engine).finally(() => engine.watch(undefined));
  });
}
