import { calls, type CallName, type JobKind } from '@shared/contract';
import type { Reply, ServiceRequest, ServiceUpdate } from '@shared/desktop';
import { errorInfo } from '@shared/errors';
import type { CallOptions, RunOptions, Service } from '@shared/service';

export interface RequestOptions {
  signal: AbortSignal;
  onUpdate(update: ServiceUpdate): void;
}

export function isJob({ method }: ServiceRequest): boolean {
  return method !== 'call' && method !== 'previewJob';
}

/** Short calls are answered by the main process. All else would hold up the window. */
export function isShortCall(request: ServiceRequest): boolean {
  return request.method === 'call' && !calls[request.name as CallName]?.heavy;
}

export function perform(
  service: Service,
  request: ServiceRequest,
  { signal, onUpdate }: RequestOptions,
): Promise<unknown> {
  const options: CallOptions & RunOptions = {
    ...request.terms,
    signal,
    onProgress: (progress) => onUpdate({ progress }),
    onEvent: (event) => onUpdate({ event }),
  };
  if ('job' in request) return service[request.method](request.job, options);
  // The service refuses a name that it does not know and an input that does not fit.
  const input = request.input as never;
  if (request.method === 'call') return service.call(request.name as CallName, input, options);
  if (request.method === 'previewJob') return service.previewJob(request.name as JobKind, input, options);
  return service.runJob(request.name as JobKind, input, options);
}

export async function replyTo(work: () => unknown): Promise<Reply> {
  try {
    return { ok: true, value: await work() };
  } catch (error) {
    return { ok: false, error: errorInfo(error) };
  }
}
