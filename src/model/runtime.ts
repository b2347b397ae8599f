/**
 * All that touches ONNX Runtime. The package's JavaScript only wraps a synchronous addon in promises, and the engine
 * cannot wait for one, so the addon is called directly. Its interface is not public: keep the version pinned.
 */
import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { InputError, messageOf, UnavailableError } from '../core/errors.js';
import { packageFolder } from '../native/package-folder.js';

export class Tensor {
  readonly location = 'cpu';

  constructor(
    readonly type: string,
    readonly data: Float32Array,
    readonly dims: readonly number[],
  ) {}
}

/** An input or output as the file declares it. A size that is free is -1. */
export interface Port {
  readonly name: string;
  /** ONNX's number for the element type. */
  readonly type?: number;
  readonly shape?: readonly number[];
}

export interface Session {
  readonly inputMetadata: readonly Port[];
  readonly outputMetadata: readonly Port[];
  run(feeds: Record<string, Tensor>, fetches: Record<string, null>, options: object): Record<string, Tensor>;
  dispose(): void;
}

interface Addon {
  initOrtOnce(logLevel: number, tensorClass: typeof Tensor, isMainThread: boolean): void;
  InferenceSession: new () => Session & {
    loadModel(buffer: ArrayBufferLike, offset: number, length: number, options: object): void;
  };
}

/** Errors are thrown, and need not be logged too. */
const LOG_ONLY_FATAL = 4;
const SESSION_OPTIONS = {
  intraOpNumThreads: 1,
  interOpNumThreads: 1,
  executionMode: 'sequential',
  enableCpuMemArena: false,
  // It would keep a plan for every batch size.
  enableMemPattern: false,
  logSeverityLevel: LOG_ONLY_FATAL,
};

const PROBE_TIMEOUT_MS = 60_000;
const PROBE_STARTED = 'started';
/** Loads the addon, then runs the model on standard input. Only dying counts: the parent meets any error itself. */
const PROBE_SOURCE = `try {
  const { readFileSync, writeSync } = require('node:fs');
  const bytes = readFileSync(0), addon = { exports: {} };
  process.dlopen(addon, process.env.DRIFTGATE_ONNX_PROBE);
  addon.exports.initOrtOnce(${LOG_ONLY_FATAL}, class {}, true);
  const session = new addon.exports.InferenceSession();
  writeSync(1, '${PROBE_STARTED}');
  session.loadModel(bytes.buffer, bytes.byteOffset, bytes.length, ${JSON.stringify(SESSION_OPTIONS)});
  const { name, shape } = session.inputMetadata[0], dims = [Math.abs(shape[0]), shape[1] < 0 ? 32 : shape[1]];
  const input = { location: 'cpu', type: 'float32', data: new Float32Array(dims[0] * dims[1]), dims };
  session.run({ [name]: input }, Object.fromEntries(session.outputMetadata.map(({ name }) => [name, null])), {});
} catch {}`;

let addon: Addon | undefined;
/** A probe of one of driftgate's own models has survived, which speaks for them all. */
let isProbedWithOwn = false;

/** The path of the addon, which has its library beside it. Throws UnavailableError. */
function addonPath(): string {
  const { platform, arch } = process;
  try {
    const path = join(packageFolder('onnxruntime-node'), 'bin/napi-v6', platform, arch, 'onnxruntime_binding.node');
    if (!existsSync(path)) throw new Error(`there is no build for ${platform} on ${arch}`);
    return path;
  } catch (error) {
    throw unavailable(messageOf(error).split('\n')[0]);
  }
}

function unavailable(cause: string): UnavailableError {
  return new UnavailableError(`ONNX Runtime cannot run on this machine: ${cause}`);
}

/** A single binary has no `-e`, so its command runs the probe for it. */
export function answerProbe(): void {
  new Function('require', PROBE_SOURCE)(createRequire(process.execPath));
}

function probeOptions(path: string): { env: NodeJS.ProcessEnv; timeout: number; killSignal: 'SIGKILL' } {
  const env = { ...process.env, NODE_OPTIONS: '', DRIFTGATE_ONNX_PROBE: path, ORT_DISABLE_TELEMETRY: '1' };
  return { env, timeout: PROBE_TIMEOUT_MS, killSignal: 'SIGKILL' };
}

function checkProbe(signal: string | null | undefined, hasTimedOut: boolean, stdout: string): void {
  if (signal === 'SIGILL') throw unavailable('it uses an instruction that this CPU lacks (a trial ended with SIGILL)');
  // Where no child can be started, as under an emulator, that is no evidence against the runtime.
  if (!signal) return;
  if (hasTimedOut) throw unavailable('a trial did not end');
  const isModelsFault = stdout === PROBE_STARTED && ['SIGSEGV', 'SIGABRT', 'SIGFPE'].includes(signal);
  if (isModelsFault) throw new InputError(`expected an ONNX model, found a file that crashes ONNX Runtime (${signal})`);
  throw unavailable(`a trial ended with ${signal}`);
}

/** An instruction that this CPU lacks cannot be caught, so a process that may die goes first. */
export function probe(path: string, model: Uint8Array, command: string = process.execPath): void {
  const { signal, error, stdout } = spawnSync(command, ['-e', PROBE_SOURCE], {
    ...probeOptions(path),
    input: model,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  checkProbe(signal, (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT', String(stdout));
}

/** The probe that opening one of driftgate's own models would wait for, while other work goes on. Rejects as that throws. */
export async function probeAhead(model: Uint8Array, command: string = process.execPath): Promise<void> {
  if (isProbedWithOwn) return;
  const options = probeOptions(addonPath());
  const outcome = await new Promise<Parameters<typeof checkProbe>>((resolve) => {
    const child = execFile(command, ['-e', PROBE_SOURCE], options, (error, stdout) =>
      resolve([error?.signal, error?.killed === true, stdout]),
    );
    // A child that dies early does not read it.
    child.stdin?.on('error', () => {}).end(model);
  }).catch((): Parameters<typeof checkProbe> => [null, false, '']);
  checkProbe(...outcome);
  isProbedWithOwn = true;
}

function loadAddon(path: string): Addon {
  const module = { exports: {} as Addon };
  try {
    process.dlopen(module, path);
    module.exports.initOrtOnce(LOG_ONLY_FATAL, Tensor, isMainThread);
  } catch (error) {
    throw unavailable(messageOf(error));
  }
  return module.exports;
}

/** Throws UnavailableError if the runtime cannot run here, and InputError if it refuses the model. */
export function openSession(model: Uint8Array, isOwn: boolean = false): Session {
  process.env.ORT_DISABLE_TELEMETRY = '1';
  const path = addonPath();
  if (!(isOwn && isProbedWithOwn)) probe(path, model);
  isProbedWithOwn ||= isOwn;
  addon ??= loadAddon(path);
  const session = new addon.InferenceSession();
  try {
    session.loadModel(model.buffer, model.byteOffset, model.byteLength, SESSION_OPTIONS);
  } catch (error) {
    throw new InputError(`expected an ONNX model, found a file that ONNX Runtime refuses: ${messageOf(error).trim()}`);
  }
  return session;
}
