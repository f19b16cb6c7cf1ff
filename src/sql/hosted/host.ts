/** The program that runs a Worker's engines. It ends when the Worker does. */
import { CopseError, messageOf } from '../../errors.js';
import type { Reply, Request } from './channel.js';
import { Service } from './service.js';

/** How long interrupted statements get to remove what they spilled to disk. */
const MILLISECONDS_TO_TIDY = 2000;

const services = new Map<number, Service>();

function serviceOf(engine: number): Service {
  if (!services.has(engine)) services.set(engine, new Service(serviceOf));
  return services.get(engine)!;
}

async function answer({ call, engine, method, args, folder }: Request): Promise<void> {
  // The Worker may be gone by now, and then nobody is left to tell.
  const reply = (outcome: Omit<Reply, 'call'>): unknown => process.send!({ call, ...outcome }, () => undefined);
  try {
    if (folder !== process.cwd()) process.chdir(folder);
    const service = serviceOf(engine);
    reply({ value: await (service[method] as (...given: unknown[]) => unknown).apply(service, args) });
  } catch (error) {
    reply({ error: { code: error instanceof CopseError ? error.code : 'INVALID_SQL', message: messageOf(error) } });
  }
  if (method === 'close') services.delete(engine);
}

async function end(): Promise<void> {
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), MILLISECONDS_TO_TIDY).unref();
  for (const service of services.values()) service.interrupt();
  await Promise.allSettled([...services.values()].reverse().map(async (service) => service.close()));
}

process.on('message', (request: Request) => void answer(request));
process.on('disconnect', () => void end());
// Ctrl-C reaches every process of a terminal, and what it means is for the program to decide.
process.on('SIGINT', () => undefined);
