/** A training's progress in a file. Rank 0 alone reads and writes it, so ranks need no shared disk. */
import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { CopseError, messageOf } from '../errors.js';
import { insist, type Reader } from '../model/check/readers.js';
import { fingerprintOf } from '../model/fingerprint.js';
import { redact } from '../storage/location.js';
import type { Access } from '../storage/options.js';
import { readBytes } from '../storage/read.js';
import { writeBytes } from '../storage/write.js';
import { digestOf } from './dataset/digest.js';
import type { LearningContext, TrainingSet } from './learner.js';
import type { CheckedOptions } from './options.js';

const MAGIC = Buffer.from('Copse checkpoint 1\n');
const HASH_BYTES = 32;
const DEFAULT_INTERVAL = 10;
/** By default, training runs at least this many times as long as the last checkpoint took before there is another. */
const WORK_PER_SAVE = 20;

type CheckpointOptions = Pick<CheckedOptions<'gbt'>, 'checkpoint' | 'checkpointInterval' | 'read'>;

interface Contents<State> {
  /** Of the data and of everything else that decides the model. */
  identity: string;
  /** Absent once the training has finished. */
  state?: State;
}

const hashOf = (content: Uint8Array | string): Buffer => createHash('sha256').update(content).digest();

function refusal(location: string, problem: string): CopseError {
  const advice = 'Delete it to start afresh, or name another file.';
  return new CopseError('INVALID_OPTION', `The checkpoint "${redact(location)}" ${problem}. ${advice}`);
}

/** What an unfinished training of this identity left, if anything. */
async function readState<State>(
  location: string,
  identity: string,
  shape: Reader<State>,
  access: Access,
): Promise<State | undefined> {
  let bytes: Uint8Array;
  try {
    bytes = await readBytes(location, access);
  } catch (error) {
    if (error instanceof CopseError && error.code === 'NOT_FOUND') return undefined;
    throw error;
  }
  if (bytes.length === 0) return undefined;
  try {
    const body = bytes.subarray(MAGIC.length + HASH_BYTES);
    const expected = Buffer.concat([MAGIC, hashOf(body)]);
    insist(expected.equals(bytes.subarray(0, expected.length)), 'its checksum is wrong');
    const contents = deserialize(body) as Contents<unknown>;
    if (contents.state === undefined) return undefined;
    if (contents.identity === identity) return shape(contents.state, 'its state');
  } catch (error) {
    throw refusal(location, `is damaged, or is not a checkpoint: ${messageOf(error)}`);
  }
  throw refusal(location, 'belongs to an unfinished training with other data or options');
}

export class Checkpoint<State> {
  /** What an earlier run of this same training left. */
  saved?: State;

  private identity = '';
  private notBefore = 0;
  private readonly location?: string;
  private readonly access: Access;

  private constructor(
    private readonly options: CheckpointOptions,
    private readonly context: LearningContext,
  ) {
    this.location = context.team.rank === 0 ? options.checkpoint : undefined;
    this.access = { storage: options.read?.storage };
  }

  /** Without the `checkpoint` option it does nothing. `settings` is all but the data that decides the model. */
  static async open<State>(
    data: TrainingSet,
    settings: object,
    shape: Reader<State>,
    options: CheckpointOptions,
    context: LearningContext,
  ): Promise<Checkpoint<State>> {
    const checkpoint = new Checkpoint<State>(options, context);
    if (options.checkpoint === undefined) return checkpoint;
    const { validation, initial, team } = context;
    const digests = [await digestOf(data, context), validation && (await digestOf(validation, context))];
    const described = [data.schema, data.totalRows, digests, settings, initial && fingerprintOf(initial)];
    checkpoint.identity = hashOf(JSON.stringify(described)).toString('hex');

    const { location, identity, access } = checkpoint;
    [checkpoint.saved] = await team.allGather(
      location === undefined ? undefined : await readState(location, identity, shape, access),
    );
    return checkpoint;
  }

  private get interval(): number {
    return this.options.checkpoint === undefined ? Infinity : (this.options.checkpointInterval ?? DEFAULT_INTERVAL);
  }

  /** For saved state that has the right shape, but does not fit the training. */
  misfit(): CopseError {
    return refusal(this.options.checkpoint!, 'is damaged: its state does not fit this training');
  }

  /** How many steps may run before the next chance to save. */
  stepsUntilDue(done: number): number {
    return this.interval - (done % this.interval);
  }

  /** Saves the state if that is due after `done` steps. */
  async reach(done: number, describe: () => State | Promise<State>): Promise<void> {
    const start = performance.now();
    if (this.location === undefined || done % this.interval !== 0 || start < this.notBefore) return;
    await this.write(await describe());
    if (this.options.checkpointInterval === undefined)
      this.notBefore = start + (performance.now() - start) * WORK_PER_SAVE;
  }

  /** Leaves a file that any later training may take over. */
  async close(): Promise<void> {
    if (!this.context.signal?.aborted) await this.write(undefined);
  }

  private async write(state: State | undefined): Promise<void> {
    if (this.location === undefined) return;
    const body = serialize({ identity: this.identity, state } satisfies Contents<State>);
    await writeBytes(this.location, Buffer.concat([MAGIC, hashOf(body), body]), this.access);
  }
}
