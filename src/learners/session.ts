/** Training on one body of data, any number of times. Fits share whatever their options leave the same. */
import { joinCluster } from '../cluster/cluster.js';
import type { Data } from '../data/types.js';
import { CopseError, throwIfAborted } from '../errors.js';
import { checkClassChoices } from '../features/classes.js';
import { loadModel } from '../model/load.js';
import { Model } from '../model/model.js';
import type { ModelData } from '../model/types.js';
import { bindDataset, fitDataset, type Dataset, type DatasetContext } from './dataset/dataset.js';
import { checkReadOptions, holdInput, type Input } from './dataset/pieces.js';
import { requestOf } from './dataset/request.js';
import type { DataShape, Learner, LearningContext, PreparedLearner } from './learner.js';
import { Memo } from './memo.js';
import { checkMemory, shapeOf } from './memory.js';
import { checkOptions, type CheckedOptions, type TrainOptions } from './options.js';
import { Reporter } from './progress.js';
import { recordedOptions } from './record.js';
import { loadLearner } from './registry.js';
import { ALONE, onBestDevice, workloadOf, type Crew } from './team.js';

const NO_SHAPE: DataShape = {
  rows: 0,
  denseSlots: 0,
  sparseSlots: 0,
  sparseValues: 0,
  levels: 0,
  classes: 0,
  streamed: true,
};

export interface SessionSettings {
  /** The data is part of what `loadTrainingTable` gave: it has its derived columns, and its warnings were given. */
  prepared?: boolean;
  /** Hears the warnings of a fit whose options name no listener. */
  onWarning?: (message: string) => void;
}

/** One fit's view of things. */
interface Run {
  options: CheckedOptions;
  learner: Learner<CheckedOptions>;
  crew: Crew;
  report: Reporter;
}

async function initialModelOf(options: CheckedOptions): Promise<ModelData | undefined> {
  const initial = 'initialModel' in options ? options.initialModel : undefined;
  if (initial === undefined || initial instanceof Model) return initial?.data;
  if (typeof initial !== 'string' && !((initial as object) instanceof URL)) {
    throw new CopseError('INVALID_OPTION', 'The option "initialModel" takes a Model, or the location of a saved one.');
  }
  return (await loadModel(initial, { signal: options.signal, storage: options.read?.storage })).data;
}

function validationDataOf(options: CheckedOptions): Data | undefined {
  const validation = 'validation' in options ? options.validation : undefined;
  return typeof validation === 'number' || typeof validation === 'boolean' ? undefined : validation;
}

export class TrainingSession {
  private input?: Input;
  private readonly datasets = new Memo<Dataset>();
  private readonly preparations = new Memo<PreparedLearner<CheckedOptions>>();

  constructor(
    private readonly data: Data,
    private readonly settings: SessionSettings = {},
  ) {}

  /** Fits may overlap, each with its own threads and signal. */
  async fit(given: TrainOptions): Promise<Model> {
    const options = checkOptions(given);
    const onWarning = options.onWarning ?? options.read?.onWarning ?? this.settings.onWarning;
    const report = new Reporter({ ...options, onWarning });
    throwIfAborted(options.signal);
    if (!this.settings.prepared) checkReadOptions(this.data, options.read);
    this.input ??= holdInput(this.data, { ...options.read, onWarning: (message) => report.warn(message) });
    const crew: Crew = options.distributed ? joinCluster() : ALONE;
    return crew.run(async () => this.train({ options, learner: await loadLearner(options.algorithm), crew, report }));
  }

  /** Frees what the addon holds. Call it once no fit is running. */
  release(): void {
    for (const prepared of this.preparations.drain()) prepared.release();
    this.datasets.drain();
  }

  private estimate({ options, learner, report }: Run, shape: DataShape): number {
    report.memoryBytes = Math.ceil(learner.estimateMemory(shape, options));
    checkMemory(report.memoryBytes, shape, options.maxMemory);
    return report.memoryBytes;
  }

  private async read(run: Run, initial: ModelData | undefined) {
    const { options, learner, crew, report } = run;
    const request = requestOf(options, initial?.schema);
    const context: DatasetContext = {
      ...{ team: crew, report, read: options.read ?? {}, vectors: learner.vectors },
      prepared: this.settings.prepared ?? false,
      sampleSeed: learner.samples ? options.seed : undefined,
      foresee: (rows, denseSlots) => this.estimate(run, { ...NO_SHAPE, rows, denseSlots }),
    };
    const key = JSON.stringify([request, learner.vectors, crew.size]);
    const training = await this.datasets.get(key, () => fitDataset(this.input!, request, context));
    for (const warning of training.warnings) report.warn(warning);

    const held = validationDataOf(options);
    const read = { ...context.read, onWarning: (message: string) => report.warn(message) };
    const validation = held && (await bindDataset(holdInput(held, read), request, training.encoding, context));
    return { key, training, validation: validation || undefined };
  }

  private async train(run: Run): Promise<Model> {
    const { options, learner, crew, report } = run;
    const initial = await initialModelOf(options);
    const { key, training, validation } = await this.read(run, initial);
    const data = training.open(report);
    const schema = { ...data.schema, unseen: options.unseen };
    checkClassChoices(schema.label, schema.classes, options);

    const shape = shapeOf(data, learner.vectors);
    const { device, reason, placement, predictor, link, info } = await onBestDevice(
      crew,
      workloadOf(shape, this.estimate(run, shape), learner.vectors, options),
      async ({ placement, device }) => {
        const context: LearningContext = {
          ...{ placement, team: crew, signal: options.signal, initial, validation: validation?.open(report) },
          progress: (step) => report.training(step),
          warn: (message) => report.warn(message),
        };
        const preparation = JSON.stringify([key, options.algorithm, device, learner.preparationKey(options)]);
        const prepared = await this.preparations.get(preparation, () => learner.prepare(data, options, context));
        return prepared.fit(options, context);
      },
    );
    throwIfAborted(options.signal);
    for (const warning of (await crew.allGather([...report.warnings])).flat()) report.warn(warning);

    const threshold =
      options.threshold ?? (initial && 'threshold' in initial.link ? initial.link.threshold : undefined);
    return new Model({
      schema,
      predictor,
      link: threshold === undefined ? link : ({ ...link, threshold } as typeof link),
      info: {
        ...{ algorithm: options.algorithm, device, deviceReason: reason, threads: placement.threads },
        ...{ rows: training.totalRows, droppedRows: training.droppedRows, seconds: report.elapsedSeconds, ...info },
        parameters: { ...recordedOptions(options), ...info.parameters },
        warnings: [...report.warnings],
      },
    });
  }
}
