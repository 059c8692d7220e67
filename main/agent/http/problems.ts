import { STATUS_CODES } from 'node:http';
import { errorInfo, errorText, HeddleError, type ErrorInfo } from '@shared/errors';
import { isUnreachable } from '@main/neo4j/errors';

/** RFC 9457, with Heddle's `code`. */
export interface Problem {
  type: string;
  title: string;
  status: number;
  detail: string;
  code: string;
  job?: string;
}

/** A failure whose status does not follow from its code. */
export class Refusal extends HeddleError {
  constructor(
    readonly status: number,
    { code, message, remedy }: ErrorInfo,
    readonly more: { job?: string; retryAfter?: number } = {},
  ) {
    super(code, message, { remedy });
  }
}

export const refusal = (status: number, code: string, message: string, remedy: string): Refusal =>
  new Refusal(status, { code, message, remedy });

export const tooMany = (code: string, message: string, retryAfter: number): Refusal =>
  new Refusal(429, { code, message, remedy: `Try again in ${retryAfter} s.` }, { retryAfter });

const CONFLICT =
  /-(exists|busy|in-use|unfinished|suspended)$|^(not-ours|last-plan|past-no-return|job-done|job-not-waiting)$/;
const FRAMEWORK_CODES: Record<number, string> = { 413: 'too-large', 415: 'unsupported-media-type' };

function statusOf(error: unknown, { code, badInput }: ErrorInfo, subject?: string): number {
  if (error instanceof Refusal) return error.status;
  if (code === `${subject}-not-found`) return 404;
  if (CONFLICT.test(code)) return 409;
  if (code === 'agent-stopping' || code === 'password-needed' || isUnreachable(error)) return 503;
  return badInput ? 400 : 500;
}

/** `subject` is what the path names, such as `tenant`: only its absence is a 404. */
export function problemOf(error: unknown, subject?: string): Problem {
  let info = errorInfo(error);
  let status = statusOf(error, info, subject);
  if (info.code === 'unexpected') {
    const { statusCode = 500 } = error as { statusCode?: number };
    status = statusCode >= 400 && statusCode < 500 ? statusCode : 500;
    info =
      status === 500
        ? { ...info, message: 'The agent failed.', remedy: 'Its log has the cause.' }
        : {
            code: FRAMEWORK_CODES[status] ?? 'invalid-request',
            message: `${info.message}.`,
            remedy: 'See /openapi.json.',
          };
  }
  const job = error instanceof Refusal ? error.more.job : undefined;
  return { type: 'about:blank', title: STATUS_CODES[status]!, status, detail: errorText(info), code: info.code, job };
}
