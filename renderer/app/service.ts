import type { ServiceRequest } from '@shared/desktop';
import type { CallOptions, RunOptions, Service } from '@shared/service';
import { ref } from 'vue';
import { answerOf, bridge, onDesktopEvent, plain } from './bridge';

type Options = CallOptions & RunOptions;

/** Grows whenever the data on a server may have changed, so that what is on screen can be read again. */
export const revision = ref(0);
/** The jobs that this window has started or resumed. */
export const ownJobs = ref(new Set<string>());

const listeners = new Map<string, Options>();

onDesktopEvent('service-update', ({ id, update }) => {
  if ('progress' in update) listeners.get(id)?.onProgress?.(update.progress);
  else listeners.get(id)?.onEvent?.(update.event);
});

async function send<Answer>(request: ServiceRequest, options: Options = {}): Promise<Answer> {
  options.signal?.throwIfAborted();
  const id = crypto.randomUUID();
  const abort = (): void => void bridge.abortRequest({ id });
  listeners.set(id, options);
  options.signal?.addEventListener('abort', abort);
  try {
    return (await answerOf(bridge.useService({ id, request: plain(request) }))) as Answer;
  } finally {
    listeners.delete(id);
    options.signal?.removeEventListener('abort', abort);
  }
}

/** An answer can already be on its way when its question is given up. It must not overwrite what came since. */
async function ask<Answer>(request: ServiceRequest, options: CallOptions = {}): Promise<Answer> {
  const answer = await send<Answer>(request, options);
  options.signal?.throwIfAborted();
  return answer;
}

async function sendJob<Answer>(request: ServiceRequest, options: RunOptions = {}): Promise<Answer> {
  const { expect, waitSeconds, reason } = options;
  try {
    return await send<Answer>(
      { ...request, terms: { expect, waitSeconds, reason } },
      {
        signal: options.signal,
        onEvent(event) {
          if (event.type === 'started') ownJobs.value.add(event.job);
          options.onEvent?.(event);
        },
      },
    );
  } finally {
    revision.value++;
  }
}

export const service: Service = {
  call: (name, input, options) => ask({ method: 'call', name, input }, options),
  previewJob: (name, input, options) => ask({ method: 'previewJob', name, input }, options),
  runJob: (name, input, options) => sendJob({ method: 'runJob', name, input }, options),
  resumeJob: (job, options) => sendJob({ method: 'resumeJob', job }, options),
  rollBackJob: (job, options) => sendJob({ method: 'rollBackJob', job }, options),
};
