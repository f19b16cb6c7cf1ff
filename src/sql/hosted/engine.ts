/** An engine in another process. Tables are copied there and back. */
import type { Table } from 'apache-arrow';
import { CopseError, throwIfAborted } from '../../errors.js';
import type { Engine, EngineOptions, StatementOptions } from '../engine.js';
import type { SqlParameters } from '../parameters.js';
import { Channel } from './channel.js';
import { pack, type Parcel, unpack } from './parcel.js';
import type { Service } from './service.js';

type Answer<Method extends keyof Service> = Awaited<ReturnType<Service[Method]>>;

let engines = 0;

class HostedEngine implements Engine {
  readonly #id = engines++;
  #signal: AbortSignal | undefined;
  #closed = false;

  constructor(private readonly channel: Channel) {}

  get closed(): boolean {
    return this.#closed || this.channel.ended !== undefined;
  }

  run(sql: string, parameters?: SqlParameters): Promise<void> {
    return this.ask('run', sql, parameters);
  }

  async query(sql: string, options?: StatementOptions): Promise<Table> {
    const parcels: Parcel[] = [];
    for (let left = await this.ask('query', sql, options); left > 0; left--) parcels.push(await this.ask('take'));
    return unpack(parcels);
  }

  async *stream(sql: string, options?: StatementOptions): AsyncGenerator<Table, void> {
    await this.ask('startStream', sql, options);
    try {
      for (let parcels; (parcels = await this.ask('nextOfStream'));) yield unpack(parcels);
    } finally {
      await this.#tell('endStream');
    }
  }

  async register(name: string, table: Table): Promise<void> {
    let sent = 0;
    for (const parcel of pack(table)) await this.ask('give', parcel, sent++ === 0);
    await this.ask('register', name);
  }

  release(name: string): void {
    void this.#tell('release', name);
  }

  watch(signal: AbortSignal | undefined): void {
    if (this.#signal?.aborted) void this.#tell('resume');
    this.#signal?.removeEventListener('abort', this.#interrupt);
    this.#signal = signal;
    signal?.addEventListener('abort', this.#interrupt);
  }

  async branch(): Promise<Engine> {
    this.#checkUsable();
    const branch = new HostedEngine(this.channel);
    await branch.ask('openBranch', this.#id);
    branch.watch(this.#signal);
    return branch;
  }

  async close(): Promise<void> {
    const closing = this.#tell('close');
    this.#closed = true;
    this.watch(undefined);
    await closing;
  }

  async ask<Method extends keyof Service>(
    method: Method,
    ...args: Parameters<Service[Method]>
  ): Promise<Answer<Method>> {
    this.#checkUsable();
    try {
      return (await this.channel.call(this.#id, method, args)) as Answer<Method>;
    } catch (error) {
      throwIfAborted(this.#signal);
      throw error;
    }
  }

  readonly #interrupt = (): void => void this.#tell('interrupt');

  /** For tidying up, which goes on after an abort, and has nothing to do if the host is gone. */
  async #tell<Method extends keyof Service>(method: Method, ...args: Parameters<Service[Method]>): Promise<void> {
    if (!this.closed) await this.channel.call(this.#id, method, args).catch(() => undefined);
  }

  #checkUsable(): void {
    throwIfAborted(this.#signal);
    if (this.#closed) throw new CopseError('INVALID_SQL', 'The database is closed.');
  }
}

let shared: Channel | undefined;

export async function openHostedEngine({ signal, ...options }: EngineOptions): Promise<Engine> {
  if (shared === undefined || shared.ended !== undefined) shared = new Channel();
  const engine = new HostedEngine(shared);
  await engine.ask('open', options);
  engine.watch(signal);
  return engine;
}
