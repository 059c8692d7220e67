import { errorInfo } from '@shared/errors';

type Facts = Record<string, unknown>;

/** One JSON object a line. It is never given a token, an invite's path or a result. */
export interface AgentLog {
  info(event: string, facts?: Facts): void;
  error(event: string, cause: unknown, facts?: Facts): void;
}

export function jsonLog(write: (line: string) => void): AgentLog {
  const line = (level: string, event: string, facts?: Facts): void =>
    write(`${JSON.stringify({ time: new Date().toISOString(), level, event, ...facts })}\n`);
  return {
    info: (event, facts) => line('info', event, facts),
    error(event, cause, facts) {
      const { code, message, remedy } = errorInfo(cause);
      const stack = code === 'unexpected' ? (cause as Error | undefined)?.stack : undefined;
      line('error', event, { ...facts, code, message, remedy, stack });
    },
  };
}
