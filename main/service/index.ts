import type { z } from 'zod';
import { calls, jobs } from '@shared/contract';
import { HeddleError, inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import type { LeaveOut } from '@shared/selection';
import type { Service } from '@shared/service';
import { Context, type Acting, type ContextOptions } from '@main/catalog/context';
import { withWaysAround } from '@main/fleet/selection';
import { fleetObserver } from '@main/fleet/placements/observer';
import { JobEngine } from '@main/jobs/engine';
import { explainFileError } from '@main/platform/files';
import type { HandlerOptions } from './bindings';
import { loadBinding } from './feature-table';

export type ServiceOptions = ContextOptions;

export interface OpenService extends Service {
  readonly context: Context;
  /** The same service, for one caller among many. */
  actingFor(acting: Acting): Service;
  /** Secrets that no keychain took, for this app's other process. */
  sessionPasswords(): Record<string, string>;
  /** Closes connections and workers. The local server keeps running. */
  close(): Promise<void>;
}

type Handler = (context: Context, input: unknown, options: HandlerOptions) => Promise<never>;

function inputSchema(table: Record<string, { input: z.ZodType }>, name: string): z.ZodType {
  if (Object.hasOwn(table, name)) return table[name].input;
  throw inputError('unknown-request', `This Heddle does not know "${name}".`, 'Check the name, or upgrade Heddle.');
}

function serviceOn(context: Context): Service {
  const engine = new JobEngine(
    context,
    {
      parse: (kind, input) => parseInput('The request', inputSchema(jobs, kind), input),
      definition: (kind) => {
        inputSchema(jobs, kind);
        return loadBinding(kind);
      },
    },
    fleetObserver,
  );

  async function explained(name: string, work: () => Promise<unknown>): Promise<never> {
    try {
      return (await work()) as never;
    } catch (thrown) {
      const error = explainFileError(thrown);
      if (!(error instanceof HeddleError)) context.log.error(`${name} failed`, error);
      throw error;
    }
  }

  return {
    call: (name, input, { signal = new AbortController().signal, onProgress } = {}) =>
      explained(name, async () => {
        const parsed = parseInput('The request', inputSchema(calls, name), input);
        const handler = await loadBinding<Handler>(name);
        return handler(context, parsed, { engine, signal, progress: (progress) => onProgress?.(progress) });
      }),
    previewJob: (kind, input, callOptions) => explained(kind, () => engine.preview(kind, input, callOptions)),
    runJob: (kind, input, runOptions) =>
      explained(kind, () =>
        engine
          .start(kind, input, runOptions)
          .catch((error: unknown) => Promise.reject(withWaysAround(error, jobs[kind]?.input, input as LeaveOut))),
      ),
    resumeJob: (id, runOptions) => explained('Resuming', () => engine.resume(id, runOptions)),
    rollBackJob: (id, runOptions) => explained('Rolling back', () => engine.rollBack(id, runOptions)),
  };
}

export function createService(options: ServiceOptions): OpenService {
  const context = new Context(options);
  return {
    ...serviceOn(context),
    context,
    actingFor: (acting) => serviceOn(context.actingFor(acting)),
    sessionPasswords: () => ({ ...context.secrets.session }),
    close: () => context.close(),
  };
}
