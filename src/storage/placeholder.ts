import { type FileHandle, open } from 'node:fs/promises';
import { downloadBytes, downloadFile, type RemoteFile } from './download.js';
import { fileError } from './local.js';
import type { Access } from './options.js';

/** The part of a file from `start` on, as if it were the whole. */
function tailOf(file: RemoteFile, start: number): RemoteFile {
  return {
    name: file.name,
    async open(from, signal) {
      const response = await file.open(start + from, signal);
      return { ...response, start: response.start - start, size: response.size && response.size - start };
    },
  };
}

/** A local file of a remote one's size, which takes no room and holds zeros until its bytes are fetched. */
export class Placeholder {
  #whole?: Promise<unknown>;

  private constructor(
    private readonly remote: RemoteFile,
    private readonly path: string,
    private readonly size: number,
    private readonly access: Access,
  ) {}

  /** The server must honour ranges. */
  static async create(remote: RemoteFile, path: string, size: number, access: Access): Promise<Placeholder> {
    const placeholder = new Placeholder(remote, path, size, access);
    await placeholder.#write('w', (file) => file.truncate(size));
    return placeholder;
  }

  async fetch(): Promise<void> {
    await (this.#whole ??= downloadFile(this.remote, this.path, this.access));
  }

  /** Fetches at most the last `bytes`, and returns them. */
  async fetchTail(bytes: number): Promise<Buffer> {
    const start = Math.max(this.size - bytes, 0);
    const tail = Buffer.from(await downloadBytes(tailOf(this.remote, start), this.access));
    await this.#write('r+', (file) => file.write(tail, 0, tail.length, start));
    return tail;
  }

  async #write(mode: string, change: (file: FileHandle) => Promise<unknown>): Promise<void> {
    try {
      const file = await open(this.path, mode);
      await change(file).finally(() => file.close());
    } catch (error) {
      throw fileError('write', `a temporary copy of ${this.remote.name}`, error);
    }
  }
}
