/** A Worker's line to the process that hosts its engines. */
import { type ChildProcess, fork } from 'node:child_process';
import { CopseError, type ErrorCode, messageOf } from '../../errors.js';
import type { Service } from './service.js';

export interface Request {
  call: number;
  engine: number;
  method: keyof Service;
  args: unknown[];
  /** The working folder, which SQL's relative paths start from. */
  folder: string;
}

export interface Reply {
  call: number;
  value?: unknown;
  error?: { code: ErrorCode; message: string };
}

export class Channel {
  /** Why no more calls can be made. */
  ended?: string;

  readonly #host: ChildProcess;
  readonly #waiting = new Map<number, (reply: Omit<Reply, 'call'>) => void>();
  #calls = 0;

  constructor() {
    this.#host = fork(new URL('host.js', import.meta.url), {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.#host.on('message', (reply: Reply) => this.#waiting.get(reply.call)?.(reply));
    this.#host.on('error', (error) => this.#end(messageOf(error)));
    this.#host.on('exit', (code, signal) => this.#end(`it ended with ${signal ?? code}`));
    process.on('beforeExit', this.#dismiss);
  }

  call(engine: number, method: keyof Service, args: unknown[]): Promise<unknown> {
    const call = this.#calls++;
    return new Promise((resolve, reject) => {
      const settle = ({ value, error }: Omit<Reply, 'call'>): void => {
        this.#waiting.delete(call);
        this.#holdOpen(this.#waiting.size > 0);
        if (error) reject(new CopseError(error.code, error.message));
        else resolve(value);
      };
      if (this.ended !== undefined) return settle({ error: { code: 'INVALID_SQL', message: this.ended } });
      this.#waiting.set(call, settle);
      this.#holdOpen(true);
      try {
        this.#host.send({ call, engine, method, args, folder: process.cwd() } satisfies Request);
      } catch (error) {
        settle({
          error: {
            code: 'INVALID_OPTION',
            message: `This cannot be sent to DuckDB from a Worker: ${messageOf(error)}`,
          },
        });
      }
    });
  }

  /** An idle host must not keep its Worker alive. */
  #holdOpen(holds: boolean): void {
    if (this.ended !== undefined) return;
    for (const handle of [this.#host, this.#host.channel]) handle?.[holds ? 'ref' : 'unref']();
  }

  /** Waits for the host to go, or it would stay in the system's table of processes. */
  readonly #dismiss = (): void => {
    this.#holdOpen(true);
    this.#end('its Worker was ending');
  };

  #end(reason: string): void {
    process.off('beforeExit', this.#dismiss);
    const message = (this.ended ??= `The process that runs DuckDB for this Worker is gone: ${reason}.`);
    for (const settle of this.#waiting.values()) settle({ error: { code: 'INVALID_SQL', message } });
    if (this.#host.connected) this.#host.disconnect();
  }
}
