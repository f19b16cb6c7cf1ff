/** What the host does for one of a Worker's engines. Arguments and results are plain data. */
import type { Table } from 'apache-arrow';
import type { Engine, EngineOptions, StatementOptions } from '../engine.js';
import { openLocalEngine } from '../local-engine.js';
import type { SqlParameters } from '../parameters.js';
import { pack, type Parcel, unpack } from './parcel.js';

export class Service {
  #engine!: Engine;
  #interruption = new AbortController();
  #incoming: Parcel[] = [];
  #outgoing: Parcel[] = [];
  #stream?: AsyncGenerator<Table, void>;

  constructor(private readonly serviceOf: (engine: number) => Service) {}

  async open(options: Omit<EngineOptions, 'signal'>): Promise<void> {
    this.#engine = await openLocalEngine({ ...options, signal: this.#interruption.signal });
  }

  async openBranch(of: number): Promise<void> {
    this.#engine = await this.serviceOf(of).#engine.branch();
    this.#engine.watch(this.#interruption.signal);
  }

  run(sql: string, parameters?: SqlParameters): Promise<void> {
    return this.#engine.run(sql, parameters);
  }

  /** Returns how many parcels there are to `take`. */
  async query(sql: string, options?: StatementOptions): Promise<number> {
    this.#outgoing = [...pack(await this.#engine.query(sql, options))];
    return this.#outgoing.length;
  }

  take(): Parcel {
    return this.#outgoing.shift()!;
  }

  startStream(sql: string, options?: StatementOptions): void {
    this.#stream = this.#engine.stream(sql, options);
  }

  async nextOfStream(): Promise<Parcel[] | undefined> {
    const next = await this.#stream!.next();
    return next.done ? undefined : [...pack(next.value)];
  }

  async endStream(): Promise<void> {
    await this.#stream?.return();
  }

  give(parcel: Parcel, isFirst: boolean): void {
    if (isFirst) this.#incoming = [];
    this.#incoming.push(parcel);
  }

  /** Registers the parcels that were given. */
  register(name: string): Promise<void> {
    return this.#engine.register(name, unpack(this.#incoming.splice(0)));
  }

  release(name: string): void {
    this.#engine.release(name);
  }

  interrupt(): void {
    this.#interruption.abort();
  }

  resume(): void {
    this.#engine.watch((this.#interruption = new AbortController()).signal);
  }

  close(): Promise<void> {
    return this.#engine.close();
  }
}
