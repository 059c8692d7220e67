import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { errorText } from '@shared/errors';
import { table } from '@main/cli/text';
import { builtEntry, packageRoot } from '@main/platform/installation';
import { createService } from '@main/service';

export interface Benchmark {
  name: string;
  about: string;
  run(bench: Bench): Promise<void>;
}

/** What a run may report besides its time, which the harness takes itself unless `seconds` is given. */
export interface Usage {
  seconds?: number;
  cpuSeconds?: number;
  peakMegabytes?: number;
}

/** One way to do a job. Only `run` is timed. */
export interface Contender<State = unknown> {
  name: string;
  setUp?(): Promise<State>;
  run(state: State): Promise<Usage | unknown>;
  /** Must be equal for all contenders of a comparison. */
  outcome?(state: State): Promise<unknown>;
  tearDown?(state: State): Promise<unknown>;
}

export interface Measured extends Required<Pick<Usage, 'seconds'>>, Omit<Usage, 'seconds'> {
  name: string;
  samples: number[];
  serverCpuSeconds?: number;
}

export interface Figure {
  what: string;
  value: number;
  unit: string;
  atLeast?: number;
  atMost?: number;
}

export interface BenchOptions {
  /** 1 is the size at which the documented figures are taken. */
  scale: number;
  rounds: number;
  isWarm?: boolean;
  /** Holds the home and the scratch files. */
  folder: string;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Known on Linux only. */
function cpuSecondsOf(pid: number | null): number {
  try {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return (Number(fields[11]) + Number(fields[12])) / 100;
  } catch {
    return NaN;
  }
}

// On Linux, maxRSS starts at the size of the parent, which may hold a benchmark's data.
const REPORT_USAGE = `data:text/javascript,import { existsSync, readFileSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
const ownPeak = () => existsSync('/proc/self/status') && { maxRSS: parseInt(readFileSync('/proc/self/status', 'utf8').split('VmHWM:')[1]) };
if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify({ ...process.resourceUsage(), ...ownPeak() })));`;

const shown = (value?: number, digits = 2): string =>
  value === undefined || Number.isNaN(value) ? '' : value.toFixed(digits);

/** A home with a local server of its own, as an operator has it, and the means to time things on it. */
export class Bench {
  readonly home: string;
  readonly service: ReturnType<typeof createService>;
  readonly comparisons: { title: string; contenders: Measured[] }[] = [];
  readonly figures: Figure[] = [];
  private names = 0;

  constructor(readonly options: BenchOptions) {
    this.home = path.join(options.folder, 'home');
    this.service = createService({ home: this.home });
  }

  get context() {
    return this.service.context;
  }

  /** A size at this run's scale. */
  scaled(full: number): number {
    return Math.max(1, Math.round(full * this.options.scale));
  }

  /** A name for a database, a set or a tenant that nothing has had. */
  name(stem: string): string {
    return `${stem}${process.pid}n${++this.names}`;
  }

  scratch(name: string): string {
    const file = path.join(this.options.folder, 'scratch', name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    return file;
  }

  /** A path in the folder of real data, which these benchmarks need. */
  data(...parts: string[]): string {
    const file = path.resolve(packageRoot(), process.env.HEDDLE_TEST_DATA ?? '../shared/data', ...parts);
    if (!fs.existsSync(file)) throw new Error(`${file} is missing. Set HEDDLE_TEST_DATA to the folder of real data.`);
    return file;
  }

  async job(kind, input) {
    const { state, result, error } = await this.service.runJob(kind, input);
    if (state !== 'done') throw new Error(`${kind} ended as ${state}. ${error ? errorText(error) : ''}`);
    return result;
  }

  database(database: string) {
    return this.context.servers.database({ server: 'local', database });
  }

  async createDatabase(stem: string) {
    const name = this.name(stem);
    await (await this.database('system')).run('CREATE DATABASE $name WAIT', { name });
    return this.database(name);
  }

  async dropDatabase({ name }: { name: string }): Promise<void> {
    await (await this.database('system')).run('DROP DATABASE $name WAIT', { name });
  }

  /** Runs the built CLI as a whole command. Return its answer from `run` to have its CPU time and memory shown. */
  async cli(args: string[], home = this.home): Promise<Usage & { json }> {
    const child = spawn(process.execPath, ['--import', REPORT_USAGE, builtEntry('cli'), ...args, '--json'], {
      env: { ...process.env, HEDDLE_HOME: home },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    const texts = child.stdio.slice(1).map(async (stream) => Buffer.concat(await stream.toArray()).toString());
    const [status, stdout, stderr, usage] = await Promise.all([new Promise((end) => child.on('close', end)), ...texts]);
    if (status !== 0) throw new Error(`heddle ${args.join(' ')} ended with status ${status}.\n${stderr}`);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage);
    return { json: JSON.parse(stdout), cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakMegabytes: maxRSS / 1024 };
  }

  /** Runs each contender untimed, so that the server has compiled its code paths. */
  async warmUp(contenders: Contender[], { rounds = 1 } = {}): Promise<void> {
    for (let round = 0; round < (this.options.isWarm ? 0 : rounds); round++) {
      for (const contender of contenders) await this.sample(contender, 'warm-up');
    }
  }

  /** Takes turns, starting each round with the next contender. Gives the medians, in the order of `contenders`. */
  async compare(title: string, contenders: Contender[], { rounds = this.options.rounds } = {}): Promise<Measured[]> {
    const samples = contenders.map(() => []);
    let first;
    for (let round = 0; round < rounds; round++) {
      for (let turn = 0; turn < contenders.length; turn++) {
        const index = (round + turn) % contenders.length;
        const { name, outcome } = contenders[index];
        const sample = await this.sample(contenders[index], `round ${round + 1} of ${rounds}`);
        samples[index].push(sample);
        if (!outcome || isDeepStrictEqual((first ??= { name, ...sample }).outcome, sample.outcome)) continue;
        const [one, other] = [first, sample].map((taken) =>
          JSON.stringify(taken.outcome, (_, value) => (typeof value === 'bigint' ? String(value) : value)),
        );
        throw new Error(`${title}: the results differ.\n${first.name}: ${one}\n${name}: ${other}`);
      }
    }
    const measured = contenders.map(({ name }, index): Measured => {
      const all = (field) => samples[index].map((sample) => sample[field]);
      return {
        name,
        samples: all('seconds'),
        seconds: median(all('seconds')),
        cpuSeconds: median(all('cpuSeconds')),
        serverCpuSeconds: median(all('serverCpuSeconds')),
        peakMegabytes: Math.max(...all('peakMegabytes')),
      };
    });
    this.comparisons.push({ title, contenders: measured });
    const rows = measured.map((one) => [
      ...[one.name, shown(one.seconds), one.samples.map((seconds) => shown(seconds)).join(' ')],
      ...[shown(one.cpuSeconds), shown(one.serverCpuSeconds), shown(one.peakMegabytes, 0)],
    ]);
    console.log(`\n${title}\n${table(['', 'MEDIAN S', 'SAMPLES', 'CLIENT CPU S', 'SERVER CPU S', 'PEAK MB'], rows)}`);
    return measured;
  }

  /** Reports a figure against its target, if it has one. */
  figure(figure: Figure): void {
    const { what, value, unit, atLeast, atMost } = figure;
    this.figures.push(figure);
    const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
    const target = atLeast !== undefined ? `at least ${atLeast}` : atMost !== undefined && `at most ${atMost}`;
    console.log(
      `  ${what}: ${shown(value, value < 100 ? 2 : 0)} ${unit}${target ? ` (${target}: ${isMet ? 'met' : 'MISSED'})` : ''}`,
    );
  }

  private async sample(contender: Contender, phase: string) {
    const state = await contender.setUp?.();
    const { pid } = await this.context.servers.local.status();
    const before = { at: performance.now(), own: process.cpuUsage(), server: cpuSecondsOf(pid) };
    const usage = ((await contender.run(state)) ?? {}) as Usage;
    const { user, system } = process.cpuUsage(before.own);
    const sample = {
      seconds: usage.seconds ?? (performance.now() - before.at) / 1000,
      cpuSeconds: usage.cpuSeconds ?? (user + system) / 1e6,
      serverCpuSeconds: cpuSecondsOf(pid) - before.server,
      peakMegabytes: usage.peakMegabytes,
      outcome: await contender.outcome?.(state),
    };
    await contender.tearDown?.(state);
    if (sample.seconds > 1) console.error(`  ${phase}, ${contender.name}: ${shown(sample.seconds)} s`);
    return sample;
  }
}
